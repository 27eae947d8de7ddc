ARG BASE_IMAGE=scratch
FROM ${BASE_IMAGE}
COPY www /www
USER 1000
CMD ["httpd", "-f", "-p", "8080", "-h", "/www"]
