name: yamlfile
description: Builds and pushes two images from three Yamlfiles
runtime: nodejs
