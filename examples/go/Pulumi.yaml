name: go
description: Each target of a Bake file as a resource of its own, from Go
runtime: go
