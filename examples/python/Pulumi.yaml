name: python
description: The images of a Bake file, from Python
runtime:
  name: python
  options:
    virtualenv: venv
