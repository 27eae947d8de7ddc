name: cloud-run
description: Images in Artifact Registry, run by Cloud Run
runtime: nodejs
