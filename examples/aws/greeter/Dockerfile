ARG BASE_IMAGE=scratch
FROM ${BASE_IMAGE}
COPY bootstrap /bootstrap
ENTRYPOINT ["sh", "/bootstrap"]
