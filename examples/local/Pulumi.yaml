name: local
description: Builds an image and runs it on this machine
runtime: nodejs
