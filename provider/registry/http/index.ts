// Sends one HTTP request, through Docker's proxy and certificate settings.
export { MIB, exchange, follow, resolveAddress, type Message, type Site } from "./exchange";
export { isLoopback } from "./loopback";
export { proxyFor } from "./proxy-rules";
export { isFromRegistry, networkFault, replyFault, type Reply } from "./reply";
