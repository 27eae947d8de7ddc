name: yaml
description: The images of a Bake file, from Pulumi YAML
runtime: yaml

config:
  repository:
    type: string

resources:
  app:
    type: bake:Bake
    properties:
      variables:
        REPOSITORY: ${repository}

  # A Stash only stores its input. Here it stands for what deploys an image.
  api:
    type: pulumi:index:Stash
    properties:
      input: ${app.images["api"].ref}
  web:
    type: pulumi:index:Stash
    properties:
      input: ${app.images["web"].ref}

outputs:
  api: ${app.images["api"].ref}
  web: ${app.images["web"].ref}
