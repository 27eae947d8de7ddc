// Sends one HTTP request, through Docker's proxy and certificate settings.
export { MIB, exchange, follow, resolveAddress, type HttpRequest, type RegistryHost } from "./exchange";
export { isLoopback } from "./loopback";
export { proxyFor } from "./proxy-rules";
export { isFromRegistry, networkError, replyError, type Reply } from "./reply";
