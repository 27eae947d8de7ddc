set -e
mkdir -p /out/www
for page in /src/pages/*.txt; do
  printf '<!doctype html>\n<pre>%s</pre>\n' "$(cat "$page")" > "/out/www/$(basename "$page" .txt).html"
done
if [ -f /run/secrets/signing_key ]; then
  cat /run/secrets/signing_key /out/www/*.html | sha256sum > /out/www/signature
fi
