/**
 * The helper's program, in two languages. It is fixed text, and is given numbers alone: O_NONBLOCK, our process id,
 * and our number for each descriptor that it inherits from 3 on. Its standard input is a socket.
 *
 * It first sends the descriptor and inode of a pipe. Then it answers each batch of calls (see fcntl.ts) with how many
 * succeeded and the errno of the one that did not. Two milliseconds after the pipe has had calls in it, those still
 * there are made with no answer. Every number sent takes four bytes. It ends when the socket closes, or brings a single byte.
 */

/** In place of a command: copy that descriptor from us, where Linux allows a child to (`pidfd_getfd`). */
export const ADOPT = -1;
/** In place of a command: close it. */
export const FORGET = -2;

const PERL = `
$0 = 'perl: clutch-sqlite locks';
my ($nonblocking, $parent, @inherited) = map { 0 + $_ } @ARGV;
my %files;
open($files{$inherited[$_]}, '<&=', 3 + $_) or exit for 0 .. $#inherited;
open(my $socket, '+<&=', 0) or exit;
pipe(my $pipe, my $inlet) or exit;
fcntl($pipe, 4, $nonblocking) or exit;
sub run {
  my $done = 0;
  for (unpack '(a48)*', $_[0]) {
    my ($file, $command, $offset, $type, $struct) = unpack 'l l S S x4 a32';
    if ($command == -2) { delete $files{$file} }
    elsif ($command == -1) {
      open(my $process, '<&=', syscall(434, $parent, 0)) or last;
      open($files{$file}, '<&=', syscall(438, fileno $process, $file, 0)) or last;
    }
    elsif (!fcntl($files{$file}, $command, $struct)) { return ($done, 0 + $!) }
    elsif (unpack('S', substr $struct, $offset) != $type) { last }
    $done++;
  }
  return ($done, 0);
}
syswrite $socket, pack 'l L', fileno $pipe, (stat $pipe)[1];
vec(my $both = "\\1", fileno $pipe, 1) = 1;
while (1) {
  next if select(my $ready = $both, undef, undef, undef) < 1;
  my $calls;
  if (vec($ready, 0, 1) or select($ready = "\\1", undef, undef, 0.002) > 0) {
    sysread($socket, $calls, 65536) > 1 or exit;
    syswrite $socket, pack 'l l', run $calls;
  } elsif (sysread $pipe, $calls, 65536) { run $calls }
}`;

const PYTHON = `# clutch-sqlite locks
import fcntl, os, select, struct, sys
nonblocking, parent, *inherited = map(int, sys.argv[1:])
files = {file: 3 + index for index, file in enumerate(inherited)}
pipe, inlet = os.pipe()
fcntl.fcntl(pipe, fcntl.F_SETFL, nonblocking)
def run(calls):
  done = 0
  for file, command, offset, kind, lock in struct.iter_unpack('iiHH4x32s', calls):
    if command == -1: break
    if command == -2: os.close(files.pop(file))
    else:
      try: lock = fcntl.fcntl(files[file], command, lock)
      except OSError as error: return done, error.errno
      if struct.unpack_from('H', lock, offset)[0] != kind: break
    done += 1
  return done, 0
os.write(0, struct.pack('iI', pipe, os.fstat(pipe).st_ino & 0xffffffff))
both, alone = select.poll(), select.poll()
for poller, descriptor in (both, 0), (both, pipe), (alone, 0): poller.register(descriptor, select.POLLIN)
while True:
  both.poll()
  if alone.poll(2):
    calls = os.read(0, 65536)
    if len(calls) < 2: break
    os.write(0, struct.pack('ii', *run(calls)))
  else:
    try: run(os.read(pipe, 65536))
    except BlockingIOError: pass`;

export interface HelperProgram {
  readonly command: string;
  readonly flags: readonly string[];
}

/** In the order in which they are tried. */
export function helperPrograms(): HelperProgram[] {
  const perl = { command: 'perl', flags: ['-e', PERL] };
  // On macOS, `python3` may be a stub that opens a dialogue.
  return process.platform === 'linux' ? [perl, { command: 'python3', flags: ['-I', '-S', '-c', PYTHON] }] : [perl];
}
