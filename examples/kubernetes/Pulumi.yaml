name: kubernetes
description: A Kubernetes Deployment for each service of a Compose file
runtime: nodejs
