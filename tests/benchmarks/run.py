"""Runs the benchmarks and prints each as a ratio measured in this one run. scripts/bench builds and starts it."""
import json
import os
import re
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Callable, Iterator

from company_policy import company_policy
from large_policy import large_policy
from rival_cuts import cbc_program, z3_script

BIN = Path('build/bin')
PANELS = Path('../shared/acceptance')
TRIVIAL = 'one z3 process on a trivial query'
GATEWAY = ('receipts', 'mcp', 'path', 'history', 'rules', 'serve')
Row = dict[str, Any]


@dataclass
class Timing:
    ms: float
    megabytes: float
    output: str


def timed(*words: object, repeats: int = 1, may_fail: bool = False) -> Timing:
    """The median wall time of whole processes. One more run, under GNU time, gives the peak memory."""
    command = [str(word) for word in words]
    start = time.perf_counter()
    first = subprocess.run(['time', '-f', '%M', *command], capture_output=True, text=True)
    times = [time.perf_counter() - start] if repeats == 1 else []
    if first.returncode not in (0, int(may_fail)) and command[0] != 'z3':
        sys.exit(f'{command} failed:\n{first.stdout}{first.stderr}')
    while len(times) < repeats:
        start = time.perf_counter()
        subprocess.run(command, stdout=subprocess.DEVNULL)
        times.append(time.perf_counter() - start)
    return Timing(statistics.median(times) * 1000, int(first.stderr.split()[-1]) / 1024, first.stdout)


def at_most(work: str, against: str, ours: Timing, reference: float, most: float) -> Row:
    return {'work': work, 'against': against, 'measured': ours.ms, 'reference': reference, 'unit': 'ms',
            'ratio': ours.ms / reference, 'target': f'≤ {most}×', 'met': ours.ms <= most * reference,
            'megabytes': ours.megabytes}


def faster(work: str, against: str, ours: Timing, reference: float, least: float) -> Row:
    return at_most(work, against, ours, reference, 0) | {
        'ratio': reference / ours.ms, 'target': f'≥ {least}× faster', 'met': reference >= least * ours.ms}


def built_in(program: str, *words: str) -> Iterator[Row]:
    run = timed(BIN / program, *words)
    for line in run.output.splitlines():
        yield {'megabytes': run.megabytes} | json.loads(line)


def gateway(part: str) -> Callable[[Path], Iterator[Row]]:
    def rows(_: Path) -> Iterator[Row]:
        if part == 'rules' and not PANELS.is_dir():
            print('skipped: the Kubernetes rules, as ../shared is absent')
            return
        yield from built_in('bench_gateway', part)
    return rows


def trivial_query(folder: Path) -> float:
    (folder / 'trivial.smt2').write_text('(declare-const a Bool)(assert a)(check-sat)\n')
    return timed('z3', folder / 'trivial.smt2', repeats=31).ms


def policies(folder: Path) -> Iterator[Row]:
    trivial = trivial_query(folder)
    for example in ('failover', 'rollout', 'refund'):
        check = timed(BIN / 'cacverify', 'check-policy', f'examples/{example}/policy.json', repeats=31)
        yield at_most(f'check-policy, {example}', TRIVIAL, check, trivial, 5)
    for actions in (20, 200):
        (folder / f'{actions}.json').write_text(json.dumps(large_policy(actions)))
    small, large = (timed(BIN / 'cacverify', 'check-policy', folder / f'{size}.json', repeats=5) for size in (20, 200))
    work = 'check-policy, 200 actions and 1,000 obligations'
    row = at_most(work, '20 actions and 100 obligations', large, small.ms, 12)
    yield row | {'target': '≤ 12×, under 500 MB', 'met': row['met'] and large.megabytes < 500}
    timed(BIN / 'cacverify', 'check-policy', folder / '200.json', '--out', folder / 'bundle')
    queries = sorted((folder / 'bundle/queries').iterdir())
    start = time.perf_counter()
    sample = queries[::11]
    for query in sample:
        subprocess.run(['z3', query], stdout=subprocess.DEVNULL, check=True)
    yield faster(work, f'one z3 process for each of its {len(queries):,} queries, from every 11th', large,
                 (time.perf_counter() - start) * 1000 * len(queries) / len(sample), 20)


def company(folder: Path) -> Iterator[Row]:
    for actions in (5, 50):
        (folder / f'{actions}.json').write_text(json.dumps(company_policy(actions)))
    small, large = (timed(BIN / 'cacverify', 'check-policy', folder / f'{size}.json', repeats=7) for size in (5, 50))
    yield at_most('check-policy, 50 actions that write 100 facts', '5 actions and 10 facts', large, small.ms, 15)


def release(folder: Path) -> Iterator[Row]:
    earlier = os.environ.get('CAC_RELEASE')
    if not earlier:
        print('skipped: the last release, as CAC_RELEASE names no cacverify')
        return
    (folder / 'large.json').write_text(json.dumps(large_policy(200)))
    for work, words, most in (
            ('check-policy, 200 actions and 1,000 obligations', ['check-policy', f'{folder}/large.json'], 1.5),
            ('check-calculus', ['check-calculus'], 2)):
        now, then = (timed(program, *words, repeats=3) for program in (BIN / 'cacverify', earlier))
        yield at_most(work, 'the last release', now, then.ms, most)


def scenarios(folder: Path) -> Iterator[Row]:
    if not PANELS.is_dir():
        print('skipped: the scenarios, as ../shared is absent')
        return
    trivial = trivial_query(folder)
    rows = [json.loads(line) for line in (PANELS / 'scenarios/expected.jsonl').read_text().splitlines()]
    runs = {row['name']: timed(BIN / 'cacverify', 'check-policy', PANELS / f"scenarios/{row['name']}.yaml", repeats=7,
                               may_fail=True) for row in rows}
    slowest = max(runs, key=lambda name: runs[name].ms)
    work = f'check-policy, the slowest of {len(runs)} scenarios ({slowest})'
    yield at_most(work, TRIVIAL, runs[slowest], trivial, 10)
    airline = timed(BIN / 'cacverify', 'check-policy', PANELS / 'airline.yaml', repeats=7)
    yield at_most('check-policy, the airline', TRIVIAL, airline, trivial, 10)


def race(folder: Path, row: Row, repeats: int) -> tuple[Timing, float, float]:
    """Our time, Z3's and CBC's. Z3 is stopped once it is clearly the slower rival."""
    (folder / 'panel.json').write_text(json.dumps(row['panel']))
    (folder / 'cut.smt2').write_text(z3_script(row['panel']))
    (folder / 'cut.lp').write_text(cbc_program(row['panel']))
    ours = timed(BIN / 'cacverify', 'cut', folder / 'panel.json', repeats=repeats)
    cbc = timed('cbc', folder / 'cut.lp', 'solve', repeats=repeats)
    z3 = timed('z3', f'-T:{int(cbc.ms / 1000) + 2}', folder / 'cut.smt2', repeats=repeats)
    for run, pattern in ((ours, r'^cut (\d+)'), (z3, r'\( (\d+)\)'), (cbc, r'Objective value: +(\d+)')):
        answer = re.search(pattern, run.output)
        if (not answer or int(answer[1]) != row['cut']) and 'timeout' not in run.output:
            sys.exit(f"a wrong cut for {row['name']}:\n{run.output}")
    return ours, z3.ms, cbc.ms


def cuts(folder: Path) -> Iterator[Row]:
    if not PANELS.is_dir():
        print('skipped: the cuts, as ../shared is absent')
        return
    rows = [json.loads(line) for name in ('panels.jsonl', 'hard-panels.jsonl')
            for line in (PANELS / name).read_text().splitlines()]
    for order, repeats in ((27, 5), (45, 1)):
        row = next(row for row in rows if row['name'] == f'stn{order}')
        ours, z3, cbc = race(folder, row, repeats)
        rival = "Z3's optimiser" if z3 < cbc else 'CBC'
        yield faster(f'cut, Steiner {order}', rival, ours, min(z3, cbc), 10)
        proved = timed(BIN / 'cacverify', 'cut', folder / 'panel.json', '--out', folder / 'proof', repeats=repeats)
        yield faster(f'cut with its proof, Steiner {order}', rival, proved, min(z3, cbc), 2)
    real = [race(folder, row, 5) for row in rows if not row['name'].startswith('stn')]
    total = Timing(sum(ours.ms for ours, _, _ in real), max(ours.megabytes for ours, _, _ in real), '')
    yield faster(f'cut, {len(real)} real panels together', 'the faster rival on each', total,
                 sum(min(z3, cbc) for _, z3, cbc in real), 1)
    ours, z3, cbc = min(real, key=lambda times: min(times[1:]) / times[0].ms)
    yield faster('cut, the least favourable real panel', 'the faster rival', ours, min(z3, cbc), 1)


GROUPS: dict[str, Callable[[Path], Iterator[Row]]] = {
    **{part: gateway(part) for part in GATEWAY}, 'calculus': lambda _: built_in('bench_calculus'),
    'cuts': cuts, 'policies': policies, 'company': company, 'release': release, 'scenarios': scenarios}


def figure(value: float) -> str:
    return f'{value:,.0f}' if value >= 100 else f'{value:.3g}'


def main(groups: list[str]) -> None:
    groups = [part for group in groups for part in (GATEWAY if group == 'gateway' else [group])]
    if not set(groups) <= set(GROUPS):
        sys.exit(f"the groups are gateway, {', '.join(GROUPS)}")
    print('| work | measured | against | ratio | target | peak MB |\n|---|---|---|---|---|---|')
    with tempfile.TemporaryDirectory() as folder:
        for row in (row for group in groups or GROUPS for row in GROUPS[group](Path(folder))):
            target = f"{row['target']}: {'met' if row['met'] else '**missed**'}" if row.get('target') else ''
            print(f"| {row['work']} | {figure(row['measured'])} {row['unit']} "
                  f"| {row['against']}: {figure(row['reference'])} | {figure(row['ratio'])} | {target} "
                  f"| {row['megabytes']:.0f} |", flush=True)


if __name__ == '__main__':
    main(sys.argv[1:])
