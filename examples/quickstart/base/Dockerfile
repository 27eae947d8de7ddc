ARG BASE_IMAGE=scratch
FROM ${BASE_IMAGE}
RUN echo 'app:x:1000:1000::/app:/bin/sh' >> /etc/passwd
COPY log /bin/log
WORKDIR /app
