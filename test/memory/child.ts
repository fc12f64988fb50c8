/** `child FILE WORKLOAD` prints the digests of a workload's statements. */
import { open } from '../../src/node.js';
import { digest, WORKLOADS } from './workloads.js';

const [file, name] = process.argv.slice(2);
const db = open(file, { rows: 'array' });
db.exec('pragma synchronous = off; begin');
const digests = WORKLOADS[name].map((sql) => digest(db.query(sql) as Iterable<never>));
db.close();
console.log(digests.join('; '));
