declare module "dynalite" {
  import type { Server } from "node:http";
  export default function dynalite(options: { path: string; createTableMs: number }): Server;
}

declare module "dynalite/db/index.js" {
  type Callback<T> = (error: Error | null, value?: T) => void;

  export interface ItemDb {
    get(key: string, done: Callback<unknown>): void;
    put(key: string, item: object, done: Callback<void>): void;
    /** `release()` gives the function that frees the lock. */
    lock(key: string, work: (release: () => () => void) => void): void;
  }

  export interface Store {
    getItemDb(tableName: string): ItemDb;
  }

  const db: {
    create(options: object): Store;
    createKey(item: object, table: object): string;
  };
  export default db;
}
