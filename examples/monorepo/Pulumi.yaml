name: monorepo
description: One Dockerfile and a matrix for the services of a monorepo
runtime: nodejs
