variable "REGISTRY" {
  default = "127.0.0.1:5000"
}

variable "BASE_IMAGE" {
  description = "Any image with busybox"
  default     = "${REGISTRY}/busybox:latest"
}

variable "TAG" {
  default = "v1"
}

group "default" {
  targets = ["service"]
}

target "base" {
  context = "base"
  args    = { BASE_IMAGE = BASE_IMAGE }
}

target "service" {
  name     = service
  matrix   = { service = ["api", "web", "worker"] }
  contexts = { base = "target:base" }
  args     = { SERVICE = service }
  tags     = ["${REGISTRY}/shop/${service}:${TAG}"]
}
