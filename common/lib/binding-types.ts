// The types of crates/bridge, under the names that each package's generated lib/binding.d.ts uses.

/** Whatever it rejects with goes through `toError`. */
export type Promised<T> = Promise<T>;

export type Bytes = Buffer;

/** JSON text of a `T`. */
export type Json<T> = string & { readonly parsesTo?: T };

export function parse<T>(json: Json<T>): T {
  return JSON.parse(json);
}
