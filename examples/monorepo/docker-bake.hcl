variable "REGISTRY" {
  default = "127.0.0.1:5000"
}

variable "BASE_IMAGE" {
  description = "Any image with busybox"
  default     = "127.0.0.1:5000/busybox:latest"
}

group "default" {
  targets = ["service"]
}

target "service" {
  name = service.name
  matrix = {
    service = [
      { name = "orders", stage = "with-money" },
      { name = "billing", stage = "with-money" },
      { name = "storefront", stage = "plain" },
    ]
  }
  target = service.stage
  args   = { BASE_IMAGE = BASE_IMAGE, SERVICE = service.name }
  tags   = ["${REGISTRY}/shop/${service.name}"]
}
