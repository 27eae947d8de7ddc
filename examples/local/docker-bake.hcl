variable "REGISTRY" {
  default = "127.0.0.1:5000"
}

variable "BASE_IMAGE" {
  description = "Any image with busybox"
  default     = "${REGISTRY}/busybox:latest"
}

group "default" {
  targets = ["hello"]
}

target "hello" {
  context = "app"
  args    = { BASE_IMAGE = BASE_IMAGE }
  tags    = ["${REGISTRY}/hello"]
}
