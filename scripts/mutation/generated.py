"""Runs faults that are derived from the source: in the model's kernels, or in the encoder and the checks.

All are compiled into one copy of the tree, each behind a switch, so that a fault costs a run and no build.
"""
import json
import os
import random
import subprocess
import tempfile
import time
import tomllib
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Callable

from mutation.sites import Site, planted, sites_of

ROOT = Path(__file__).resolve().parents[2]
KERNELS = ['model/logic.hpp', 'model/algorithm.hpp', 'model/*kernel.hpp']
# What decides a status. What only words a finding, or makes its example plain, is left out.
CHECKER = [f'checker/{folder}/{name}.cpp' for folder, names in {
    'encode': ['encoder', 'evidence', 'situation', 'scope', 'witness'],
    'policy/shared': ['drift', 'laws'],
    'policy/action': ['adequacy', 'footing', 'guard_sufficiency', 'strength'],
    'policy/company': ['clause', 'flight', 'state', 'steps'],
}.items() for name in names]
PRELUDE = f'#include "{ROOT}/scripts/mutation/fault.hpp"\n' + ''.join(
    f'#pragma GCC diagnostic ignored "-W{warning}"\n'
    for warning in ('parentheses', 'type-limits', 'unused-value', 'shadow'))
MOST_MEMORY = 6 << 30


@dataclass(frozen=True)
class Fault:
    number: int
    path: str
    line: int
    context: str  # The text of that line.
    site: Site

    @property
    def name(self) -> str:
        return f'{self.path}: {self.site.change}'

    @property
    def label(self) -> str:
        return f'{self.path}:{self.line}: {self.site.change}'


def faults_in(patterns: list[str], arithmetic: bool) -> list[Fault]:
    faults: list[Fault] = []
    for path in sorted({path for pattern in patterns for path in ROOT.glob(pattern)}):
        source = path.read_text()
        for site in sites_of(source, arithmetic):
            line = source.count('\n', 0, site.start)
            faults.append(Fault(len(faults), str(path.relative_to(ROOT)), line + 1, source.split('\n')[line], site))
    return faults


def read_equivalents() -> list[dict[str, str]]:
    """The faults that nothing can catch, since they change nothing."""
    return list(tomllib.loads((ROOT / 'properties/mutants/generated/equivalent.toml').read_text())['fault'])


def describes(entry: dict[str, str], fault: Fault) -> bool:
    return (entry['file'], entry['change']) == (fault.path, fault.site.change) and entry.get('in', '') in fault.context


def build_copy(name: str, faults: list[Fault], targets: list[str]) -> Path:
    """Only what changed is written, so a second run builds little."""
    tree = ROOT / 'build' / name
    listed = subprocess.check_output(['git', 'ls-files', '-z', '--cached', '--others', '--exclude-standard'],
                                     cwd=ROOT, text=True)
    paths = {path for path in listed.split('\0') if (ROOT / path).is_file()}
    for path in paths:
        content = (ROOT / path).read_bytes()
        if own := [(fault.number, fault.site) for fault in faults if fault.path == path]:
            content = (PRELUDE + planted(content.decode(), own)).encode()
        copy = tree / path
        if not copy.exists() or copy.read_bytes() != content:
            copy.parent.mkdir(parents=True, exist_ok=True)
            copy.write_bytes(content)
            copy.chmod((ROOT / path).stat().st_mode)
    for left in [one for one in tree.rglob('*') if one.is_file() and one.relative_to(tree).parts[0] != 'build']:
        if str(left.relative_to(tree)) not in paths:
            left.unlink()
    subprocess.run(['cmake', '--preset', 'strict'], cwd=tree, check=True, stdout=subprocess.DEVNULL)
    subprocess.run(['cmake', '--build', 'build', '--target', *targets, '--', '-k', '0'],
                   cwd=tree, check=True, stdout=2)
    return tree


def run(tree: Path, command: list[str], environment: dict[str, str],
        seconds: float) -> subprocess.CompletedProcess[str] | None:
    """Nothing if it hangs."""
    # Among the fixtures, one fault's failure would be replayed against the next.
    failures = {'CAC_SHRINK': '0', 'CAC_FAILURES': 'build/failures'}
    try:
        return subprocess.run(['prlimit', f'--as={MOST_MEMORY}', *command], cwd=tree, timeout=seconds,
                              env=os.environ | failures | environment,
                              capture_output=True, text=True, errors='replace')
    except subprocess.TimeoutExpired:
        return None


Catcher = Callable[[Fault], str | None]


def theorems(faults: list[Fault]) -> Catcher:
    """Only a refuted theorem catches a fault. One that is left without an answer does not."""
    tree = build_copy('faulty-kernels', faults, ['cacverify'])

    def refuted_with(number: int) -> str | None:
        # The first goes alone, as the others may crash on ranges that are wrong.
        for flags in ('--only finite-ranges-are-exact', '--only definitions --timeout 2', '--timeout 20'):
            command = ['build/bin/cacverify', 'check-calculus', '--format', 'json', *flags.split()]
            ran = run(tree, command, {'CAC_FAULT': str(number)}, 600)
            results = json.loads(ran.stdout)['results'] if ran and ran.stdout else []
            if number < 0 and (not ran or ran.returncode != 0):
                raise SystemExit('check-calculus fails with no fault planted, so a failure would show nothing')
            for result in results:
                if result['status'] == 'refuted':
                    return str(result['subject'])
        return None

    refuted_with(-1)
    return lambda fault: refuted_with(fault.number)


def tests(faults: list[Fault], most_seconds: float, pool: ThreadPoolExecutor) -> Catcher:
    """Each test first runs without a fault, to learn what it reaches. One that takes too long is left out.

    A fault then meets those that reach it, the quickest first.
    """
    programs = {'test_checks': '*', 'test_promise': '*', 'test_properties': '[encoded]'}
    tree = build_copy('faulty-checker', faults, list(programs))
    commands = []
    for program, selection in programs.items():
        listing = subprocess.run([tree / 'build/bin' / program, '--list-test-names-only', selection],
                                 capture_output=True, text=True)
        commands += [[f'build/bin/{program}', '--abort', ''.join('\\' + c if c in ',[]\\' else c for c in name)]
                     for name in listing.stdout.splitlines()]

    def reach_of(command: list[str]) -> tuple[float, list[str], set[int]]:
        with tempfile.NamedTemporaryFile('r') as log:
            start = time.monotonic()
            ran = run(tree, command, {'CAC_REACHED': log.name}, most_seconds)
            if ran and ran.returncode != 0:
                raise SystemExit(f'"{command[-1]}" fails with no fault planted, so a failure would show nothing')
            return time.monotonic() - start, command, set(map(int, log.read().split())) if ran else set()

    reach = list(pool.map(reach_of, commands))

    def first_failure(fault: Fault) -> str | None:
        for seconds, command, reached in sorted(reach, key=lambda test: test[0]):
            if fault.number in reached:
                ran = run(tree, command, {'CAC_FAULT': str(fault.number)}, 10 + 10 * seconds)
                if not ran or ran.returncode != 0:
                    return ('' if ran else 'a hang in ') + command[-1].replace('\\', '')
        return None

    return first_failure


def stale_equivalents() -> list[str]:
    faults = faults_in(KERNELS, True) + faults_in(CHECKER, False)
    return [entry['change'] for entry in read_equivalents() if not any(describes(entry, fault) for fault in faults)]


def main(of_kernels: bool, sample: int | None, seed: int, most_seconds: float, names: list[str]) -> int:
    every = faults_in(KERNELS if of_kernels else CHECKER, of_kernels)
    # Each is drawn by its own name, so a change elsewhere in the source leaves the sample much as it was.
    drawn = sorted(every, key=lambda fault: random.Random(f'{seed} {fault.name}').random())[:sample]
    chosen = [fault for fault in every if fault in drawn and any(part in fault.label for part in names or [''])]
    equivalents = read_equivalents()
    verdicts: Counter[str] = Counter()
    # check-calculus uses every core by itself.
    with ThreadPoolExecutor(1 if of_kernels else os.cpu_count()) as pool:
        catcher = theorems(every) if of_kernels else tests(every, most_seconds, pool)
        for fault, caught_by in zip(chosen, pool.map(catcher, chosen)):
            why = next((entry['why'] for entry in equivalents if describes(entry, fault)), None)
            verdict = 'caught' if caught_by else 'equivalent' if why else 'SURVIVED'
            verdicts[verdict] += 1
            print(f'{verdict:<11} {fault.label}  [{caught_by or why or "by nothing"}]', flush=True)
    tally = ', '.join(f'{count} {verdict}' for verdict, count in verdicts.items())
    print(f'{verdicts.total()} of {len(every)} faults: {tally}')
    return 1 if verdicts['SURVIVED'] else 0
