import type { Values } from '../../arguments/types.js';
import type { Database, Store } from '../../storage/services.js';
import { isRecord } from '../../support/json.js';
import type { EntityModel } from './model.js';

/** Where an entity's records are kept. */
export interface Records {
  /** In key order. */
  list(limit: number, after?: string): Promise<Values[]>;
  get(key: string): Promise<Values | undefined>;
  /** Undefined if the key is taken. */
  create(values: Values): Promise<Values | undefined>;
  /** Undefined if there is no such record. */
  update(key: string, changes: Values): Promise<Values | undefined>;
  delete(key: string): Promise<boolean>;
}

export function storeRecords(model: EntityModel, store: Store, prefix: string): Records {
  const recordOf = (key: string, value: unknown): Values | undefined =>
    value === undefined
      ? undefined
      : { ...(isRecord(value) ? value : {}), [model.key]: model.wholeKey ? Number(key) : key };
  return {
    list: async (limit, after) => {
      const entries = await store.list(prefix, {
        limit,
        after: after === undefined ? after : prefix + after,
      });
      return entries.map(({ key, value }) => recordOf(key.slice(prefix.length), value) as Values);
    },
    get: async (key) => recordOf(key, await store.get(prefix + key)),
    create: async ({ [model.key]: key, ...values }) => {
      const kept = await store.update<unknown>(prefix + String(key), (current = values) => current);
      return kept === values ? recordOf(String(key), values) : undefined;
    },
    update: async (key, changes) =>
      recordOf(
        key,
        await store.update<Values | undefined>(
          prefix + key,
          (current) => current && { ...current, ...changes },
        ),
      ),
    delete: (key) => store.delete(prefix + key),
  };
}

export function tableRecords(model: EntityModel, db: Database, table: string): Records {
  const { key: column } = model;
  // A column's type may be plainer than its field's: a flag in an integer, a list in text.
  const recordOf = (row: Values): Values => {
    const record = { ...row };
    for (const { name, kind, list } of model.fields) {
      const value = row[name];
      if (value === null) record[name] = undefined;
      else if (typeof value === 'string' && (list || kind === 'json')) record[name] = jsonOrText(value);
      else if (kind === 'boolean' && !list) record[name] = Boolean(value);
    }
    return record;
  };
  const one = (row: Values | undefined): Values | undefined => row && recordOf(row);
  const get = async (key: string): Promise<Values | undefined> =>
    one(await db.selectFrom(table).selectAll().where(column, '=', key).executeTakeFirst());
  return {
    list: async (limit, after) => {
      const query = db.selectFrom(table).selectAll().orderBy(column).limit(limit);
      return (await (after === undefined ? query : query.where(column, '>', after)).execute()).map(recordOf);
    },
    get,
    create: async (values) => {
      if (!model.numbered && (await get(String(values[column])))) return undefined;
      const insert = db.insertInto(table);
      const empty = Object.values(values).every((value) => value === undefined);
      return one(
        await (empty ? insert.defaultValues() : insert.values(values)).returningAll().executeTakeFirst(),
      );
    },
    update: async (key, changes) => {
      const entries = Object.entries(changes).map(([name, value]) => [name, value ?? null] as const);
      if (entries.length === 0) return get(key);
      const query = db.updateTable(table).set(Object.fromEntries(entries)).where(column, '=', key);
      return one(await query.returningAll().executeTakeFirst());
    },
    delete: async (key) =>
      (await db.deleteFrom(table).where(column, '=', key).executeTakeFirst()).numDeletedRows > 0n,
  };
}

function jsonOrText(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}
