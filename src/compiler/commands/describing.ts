import type { Session } from '../../vdbe/session.js';
import { Compilation } from '../compilation.js';

/** For finding the names and types in a view or trigger. Nothing is compared, so its collations need not exist. */
export function describingCompilation({ session, host }: Compilation): Compilation {
  const lenient: Session = Object.create(session);
  lenient.collation = () => session.binary;
  return new Compilation(lenient, host, true);
}
