// The thread that start.ts starts.
import { workerData } from "node:worker_threads";
import type { Order } from "./file";
import { writeOutlines } from "./write";

async function work(orders: Order[]): Promise<void> {
  for (const order of orders) await writeOutlines(order, process.env);
}

void work(workerData as Order[]);
