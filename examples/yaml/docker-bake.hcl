variable "REPOSITORY" {
  default = "127.0.0.1:5000/shop"
}

variable "BASE_IMAGE" {
  description = "Any image with busybox"
  default     = "127.0.0.1:5000/busybox:latest"
}

group "default" {
  targets = ["api", "web"]
}

target "api" {
  context = "api"
  args    = { BASE_IMAGE = BASE_IMAGE }
  tags    = ["${REPOSITORY}/api"]
}

target "web" {
  inherits = ["api"]
  context  = "web"
  tags     = ["${REPOSITORY}/web"]
}
