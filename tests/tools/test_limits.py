"""Input past a limit is refused within a cap on memory and processor time; large input within the limits is not."""
import json
import os
import resource
import subprocess
import tempfile
import unittest
from pathlib import Path

CACVERIFY = Path(os.environ['CAC_BIN']) / 'cacverify'
HEAD = {'cac': 1, 'id': 'p', 'epoch': 1}


def cap():
    resource.setrlimit(resource.RLIMIT_AS, (1 << 30, 1 << 30))
    resource.setrlimit(resource.RLIMIT_CPU, (30, 30))


def check(text, name='policy.json'):
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / name).write_text(text if isinstance(text, str) else json.dumps({**HEAD, **text}))
        return subprocess.run([CACVERIFY, 'check-policy', name], cwd=folder, capture_output=True, text=True,
                              preexec_fn=cap)


def evaluate(expression, variables):
    with tempfile.NamedTemporaryFile('w', suffix='.json') as file:
        json.dump(variables, file)
        file.flush()
        words = [CACVERIFY, 'eval', '--format', 'json', '--vars', file.name, expression]
        return json.loads(subprocess.run(words, capture_output=True, check=True, preexec_fn=cap).stdout)


def many(count, value):
    return {f'name{i}': value for i in range(count)}


class LimitsTest(unittest.TestCase):
    def test_past_a_limit_comes_a_clear_refusal(self):
        laughs = 'a0: &a0 [x]\n' + ''.join(f'a{i + 1}: &a{i + 1} [*a{i}, *a{i}, *a{i}]\n' for i in range(30))
        doubling = {f'd{i + 1}': f'd{i} == d{i}' for i in range(60)} | {'d0': 'true'}
        chain = {f'd{i}': f'd{i + 1}' for i in range(9_000)}
        patterns = ' && '.join(f"'a'.matches(r'\\pL{{{count}}}')" for count in range(100, 300))
        refusals = [
            (check({'definitions': doubling}), 'together longer than the limit'),
            (check({'definitions': chain}), 'nests deeper'),
            (check({'assume': patterns}), 'together larger than the limit'),
            (check(' ' * (33 << 20)), 'larger than the limit'),
            (check('[' * 5_000_000), 'nesting is deeper'),
            (check('{a: ' * 1_000_000, 'policy.yaml'), 'nesting is deeper'),
            (check('[' + '0,' * 10_000_000 + '0]'), 'more than the limit of 2000000 values'),
            (check('{' + '"a":0,' * 1_000_000 + '"a":0}'), 'duplicate key'),
            (check(laughs, 'policy.yaml'), 'anchors are not supported'),
            (check({'sources': many(10_001, {})}), 'the limit is 10000'),
            (check(many(500_000, 0)), 'stopped after 100 errors'),
            (check({'assume': '(' * 30_000}), 'nests deeper'),
            (check({'assume': '1' + '+1' * 30_000}), 'nests deeper'),
            (check({'assume': 'true && ' * 10_000}), 'longer than the limit'),
            (check({'riskLevels': {'severity': list(many(65, 0))}}), 'at most 64 levels'),
            (check({'actions': many(10_000, {}), 'rules': [{'id': name} for name in many(10_000, 0)]}), 'limit of'),
        ]
        for result, cause in refusals:
            with self.subTest(cause):
                self.assertEqual(result.returncode, 2, result.stderr[:500])
                self.assertIn(cause, result.stderr)

    def test_a_large_manifest_and_a_long_list_are_ordinary(self):
        container = {'image': 'registry.example/' + 'a' * 60, 'resources': {'limits': {'cpu': '1'}}}
        variables = {'containers': [container] * 10_000, 'ids': [f'id-{i}' for i in range(10_000)]}
        self.assertGreater(len(json.dumps(variables)), 1 << 20)
        rule = ("containers.all(c, has(c.resources.limits) && c.image.matches('^registry[.]example/[a-z]+$'))"
                " && ids.all(id, id in ids)")
        self.assertEqual(evaluate(rule, variables), {'value': True})
        self.assertIn('steps', evaluate("ids.map(a, ids.map(b, a + b)) != []", variables)['unknown'])

    def test_a_long_chain_of_components_is_fine(self):
        chain = {f'c{i + 1}': [f'c{i}'] for i in range(9_999)}
        self.assertEqual(check({'topology': {'roots': ['c0'], 'components': chain}}).returncode, 0)
