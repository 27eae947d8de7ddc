ARG BASE_IMAGE=scratch
FROM ${BASE_IMAGE} AS plain
ARG SERVICE
COPY services/${SERVICE} /www
USER 1000
CMD ["httpd", "-f", "-p", "8080", "-h", "/www"]

FROM plain AS with-money
COPY libs/money /www/money
