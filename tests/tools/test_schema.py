"""The editor's schema and the loader must agree on the shape of a policy."""
import copy
import json
import os
import subprocess
import tempfile
import unittest
from pathlib import Path

import jsonschema

CACVERIFY = Path(os.environ['CAC_BIN']) / 'cacverify'
SCHEMA = json.loads(subprocess.run([CACVERIFY, 'schema'], capture_output=True, check=True).stdout)
COMPLETE = json.loads((Path(__file__).parent / 'every-member.json').read_text())


def loader_errors(policies):
    """What the loader says of each policy. A case carries it, so that one run loads them all and solves nothing."""
    frame = {'cac': 1, 'now': 0, 'proposal': {'action': '', 'principal': ''}, 'snapshot': {'version': ''}}
    with tempfile.TemporaryDirectory() as folder:
        cases = Path(folder) / 'cases.jsonl'
        cases.write_text(''.join(json.dumps({**frame, 'policy': policy}) + '\n' for policy in policies))
        report = subprocess.run([CACVERIFY, 'replay', cases], capture_output=True, text=True).stderr
    errors = [''] * len(policies)
    for error in report.split('error: ')[1:]:
        errors[int(error.split('cases.jsonl:')[1].split(':')[0]) - 1] += error.splitlines()[0]
    return errors


def places(node, path=()):
    yield path, node
    if isinstance(node, (dict, list)):
        for key, child in node.items() if isinstance(node, dict) else enumerate(node):
            yield from places(child, path + (key,))


def edited(path, value):
    policy = parent = copy.deepcopy(COMPLETE)
    for key in path[:-1]:
        parent = parent[key]
    parent[path[-1]] = value
    return policy


class SchemaTest(unittest.TestCase):
    validator = jsonschema.Draft7Validator(SCHEMA)

    def test_both_accept_a_policy_with_every_member_of_the_schema(self):
        jsonschema.Draft7Validator.check_schema(SCHEMA)
        self.validator.validate(COMPLETE)
        self.assertEqual(loader_errors([COMPLETE]), [''])
        declared = {key for path, node in places(SCHEMA) if path[-1:] == ('properties',) for key in node}
        self.assertEqual(declared - {path[-1] for path, _ in places(COMPLETE) if path}, set())

    def test_they_agree_on_each_change_of_shape(self):
        changes = [(path, value) for path, _ in places(COMPLETE) if path for value in (None, 1.5, True, 'x', [], {})]
        changes += [(path + (member,), 'x') for path, node in places(COMPLETE) if isinstance(node, dict)
                    for member in ('misspelt', 'description')]
        policies = [edited(path, value) for path, value in changes]
        for change, policy, error in zip(changes, policies, loader_errors(policies)):
            with self.subTest(change=change, error=error):
                if self.validator.is_valid(policy):
                    # Names, types and expressions are beyond a schema; members are not.
                    self.assertNotRegex(error, 'unknown member|must be (text|a list|an object|true or false)')
                else:
                    self.assertTrue(error)

    def test_the_schema_offers_each_member_that_the_loader_does(self):
        objects = [path for path, node in places(COMPLETE) if isinstance(node, dict)]
        declared = {key for path, node in places(SCHEMA) if path[-1:] == ('properties',) for key in node}
        offered = set()
        for path in objects:
            with tempfile.NamedTemporaryFile('w', suffix='.json') as file:
                json.dump(edited(path + ('q' * 30,), 1), file)
                file.flush()
                report = subprocess.run([CACVERIFY, 'check-policy', file.name], capture_output=True, text=True).stderr
            if report.startswith('error: unknown member'):
                offered |= set(report.split('help: ')[1].splitlines()[0].split('"')[1::2])
        self.assertEqual(offered - {'description'}, declared)
