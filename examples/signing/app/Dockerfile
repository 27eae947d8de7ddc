FROM scratch
COPY index.html /www/
