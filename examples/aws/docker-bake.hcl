variable "REPOSITORY" {
  default = "127.0.0.1:5000/shop"
}

variable "BASE_IMAGE" {
  description = "Any image with busybox"
  default     = "127.0.0.1:5000/busybox:latest"
}

group "default" {
  targets = ["api", "greeter"]
}

target "api" {
  context   = "api"
  args      = { BASE_IMAGE = BASE_IMAGE }
  platforms = ["linux/amd64"]
  tags      = ["${REPOSITORY}:api"]
}

target "greeter" {
  inherits = ["api"]
  context  = "greeter"
  tags     = ["${REPOSITORY}:greeter"]
}
