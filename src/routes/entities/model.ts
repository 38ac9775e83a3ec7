import { z } from 'zod';
import { compileBinder } from '../../arguments/binder.js';
import { describeArguments } from '../../arguments/describe.js';
import {
  ArgumentError,
  type ArgumentInfo,
  type Binder,
  type ParseContext,
  type Values,
} from '../../arguments/types.js';
import { SetupError } from '../../support/errors.js';
import { didYouMean } from '../../support/nearest.js';
import { MASK } from '../../support/redactor.js';
import { HttpError } from '../decorators.js';

/**
 * Records that get list, create, read, update and delete routes, and a table in the console.
 *
 * @example
 * definePlugin({ entities: { hosts: { key: 'name', schema: z.object({ name: z.string(), port: z.int() }) } } });
 */
export interface Entity {
  /** The fields that can be read and written. Other columns, or properties of a stored value, are left alone. */
  schema: z.ZodObject;
  /** The field that names a record, `id` by default. If the schema lacks it, `keyOf` makes it or the table numbers its rows. */
  key?: string;
  /** Makes a record's key from its fields. */
  keyOf?(this: void, record: Values): string;
  /** A column or property outside the schema that gets the time of each write. */
  touch?: string;
  /** One of the plugin's tables. The entity's name by default. */
  table?: string;
  /** In place of a table: each record is the object in `Store` under this prefix and its key. */
  store?: string;
  /** In the console. */
  title?: string;
}

export const entitiesSchema = z.record(
  z.string().regex(/^[a-z][a-z\d_-]*$/),
  z
    .strictObject({
      schema: z.instanceof(z.ZodObject, { error: 'must be a z.object({ … })' }),
      key: z.string().optional(),
      keyOf: z.custom((value) => typeof value === 'function', 'must be a function').optional(),
      touch: z.string().optional(),
      table: z.string().optional(),
      store: z.string().optional(),
      title: z.string().optional(),
    })
    .refine(
      ({ table, store }) => table === undefined || store === undefined,
      'takes a table or a store, not both',
    ),
);

type Issues = ArgumentError['issues'];

/** A record that was not saved, with what is wrong in each field. */
export class RecordError extends HttpError {
  constructor(
    readonly issues: Issues,
    status = 400,
  ) {
    super(status, issues.map(({ message }) => message).join('\n'));
  }
}

/** An entity, checked: its fields, and how values from outside become a record. */
export class EntityModel {
  readonly key: string;
  readonly title: string;
  readonly fields: ArgumentInfo[];
  /** The database gives each new record its key. */
  readonly numbered: boolean;
  /** Its keys are whole numbers. */
  readonly wholeKey: boolean;
  // One for each field: a record's fields are not typed in a row, so a command's rules of order do not apply.
  private readonly binders = new Map<string, Binder>();

  /** Throws `SetupError`. */
  constructor(
    readonly name: string,
    readonly entity: Entity,
  ) {
    this.key = entity.key ?? 'id';
    this.title = entity.title ?? name.replace(/^./, (first) => first.toUpperCase()).replace(/[_-]/g, ' ');
    this.fields = Object.entries<z.ZodType>(entity.schema.shape).flatMap(([field, schema]) => {
      this.binders.set(field, compileBinder({ [field]: schema }));
      return describeArguments({ [field]: schema });
    });
    const keyField = this.fields.find((field) => field.name === this.key);
    this.numbered = !keyField && !entity.keyOf;
    this.wholeKey = this.numbered || keyField?.kind === 'integer';
    if (keyField && entity.keyOf) throw new SetupError(`its schema has "${this.key}", so it needs no keyOf.`);
    if (this.numbered && entity.store !== undefined)
      throw new SetupError(`its schema has no "${this.key}". Set "key" to the field that names a record.`);
    if (
      keyField &&
      (keyField.list || keyField.secret || !/^(string|text|integer|enum|url)$/.test(keyField.kind))
    )
      throw new SetupError(`its key "${this.key}" must be text or a whole number, and no secret.`);
    if (this.fields.some(({ kind }) => kind === 'file')) throw new SetupError('a field cannot be a file.');
  }

  /** Whether a record could have this key. PostgreSQL fails a query that compares a number with text. */
  couldBeKey(key: string): boolean {
    return this.wholeKey ? /^-?\d{1,15}$/.test(key) : key !== '' && !key.includes('\0');
  }

  /**
   * The checked values of the fields in `names`. Text is read as in chat, and `null` clears a field.
   * `current` is the record that they will be put into. Throws `RecordError`.
   */
  async check(given: Values, names: string[], context: ParseContext, current: Values = {}): Promise<Values> {
    const known = [...this.binders.keys()];
    const issues: Issues = Object.keys(given)
      .filter((name) => !this.binders.has(name) && name !== this.key)
      .slice(0, 5)
      .map((name) => ({ message: `There is no field "${name}".${didYouMean(name, known)}` }));
    const values: Values = {};
    for (const [name, binder] of [...this.binders].filter(([each]) => names.includes(each))) {
      try {
        const raw = await binder.fromValues({ [name]: given[name] }, context);
        values[name] = (await binder.validate(raw))[name];
      } catch (error) {
        if (!(error instanceof ArgumentError)) throw error;
        const message = error.message.replace(/^Argument/, 'Field');
        issues.push({ argument: name, message });
      }
    }
    if (issues.length === 0) issues.push(...(await this.checkWhole({ ...current, ...values })));
    if (issues.length > 0) throw new RecordError(issues);
    return values;
  }

  /** Just the declared fields, with secrets masked. */
  shown(record: Values): Values {
    const fields = this.fields.map(({ name, secret }) => {
      const value = record[name] ?? null;
      return [name, secret && value !== null ? MASK : value];
    });
    return { [this.key]: record[this.key], ...Object.fromEntries(fields) } as Values;
  }

  /** The object's own refinements, on values that have already been through their fields' schemas. */
  private async checkWhole(record: Values): Promise<Issues> {
    const checks = this.entity.schema.def.checks ?? [];
    if (checks.length === 0) return [];
    const { error } = await z
      .any()
      .check(...(checks as z.core.$ZodCheck<unknown>[]))
      .safeParseAsync(record);
    return (error?.issues ?? []).map(({ path: [name], message }) => ({
      argument: typeof name === 'string' ? name : undefined,
      message,
    }));
  }
}
