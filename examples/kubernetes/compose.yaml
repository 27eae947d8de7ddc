x-args: &args
  BASE_IMAGE: ${BASE_IMAGE:-127.0.0.1:5000/busybox:latest}

services:
  api:
    image: ${REGISTRY:-127.0.0.1:5000}/shop/api
    build: { context: api, args: *args }
  web:
    image: ${REGISTRY:-127.0.0.1:5000}/shop/web
    build: { context: web, args: *args }
