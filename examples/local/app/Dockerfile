ARG BASE_IMAGE=scratch
FROM ${BASE_IMAGE}
COPY index.html /www/
USER 1000
CMD ["sh", "-c", "exec httpd -f -p \"$LISTEN\" -h /www"]
