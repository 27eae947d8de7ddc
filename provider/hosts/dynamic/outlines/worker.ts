// The thread that start.ts starts.
import { workerData } from "node:worker_threads";
import type { Order } from "./file";
import { writeOutlines } from "./write";

void writeOutlines(workerData as Order, process.env);
