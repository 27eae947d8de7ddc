name: signing
description: Signs an image in staging, and promotes it with its signature
runtime: nodejs
