variable "REGISTRY" {
  default = "127.0.0.1:5000/staging"
}

group "default" {
  targets = ["hello"]
}

target "hello" {
  context = "app"
  tags    = ["${REGISTRY}/hello:{fingerprint}"]
}
