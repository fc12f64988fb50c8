/** Ordered so that `affinity >= Affinity.Numeric` tests for the numeric ones. */
export enum Affinity {
  /** Of an expression that is not a column or a CAST. */
  None = 0,
  Blob = 1,
  Text = 2,
  Numeric = 3,
  Integer = 4,
  Real = 5,
}

/** The affinity of a declared type, by SQLite's five rules. */
export function affinityOfType(type: string): Affinity {
  if (/int/i.test(type)) return Affinity.Integer;
  if (/char|clob|text/i.test(type)) return Affinity.Text;
  if (/^$|blob/i.test(type)) return Affinity.Blob;
  return /real|floa|doub/i.test(type) ? Affinity.Real : Affinity.Numeric;
}
