"""Runs what the manual shows.

In a `console` block, a line that starts with `$ ` is a command, and the lines after it are its output, where `…`
stands for any text. A block that follows `<!-- file: NAME -->` is written to that file first. The blocks of one page
share a folder and a shell. Commands that install, take minutes or need your own files stand in `sh` blocks; of those,
the scripts, subcommands and flags must exist.
"""
import os
import re
import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path

ROOT = Path.cwd()
PAGES = [*(ROOT / folder / 'README.md' for folder in ('', 'examples', 'model')), *sorted((ROOT / 'docs').glob('*.md'))]
BLOCK = re.compile(r'(?:<!-- file: (\S+) -->\n)?^```(\w*)\n(.*?)^```$', re.S | re.M)
MARK = '--- next command ---'
PATH = os.environ['CAC_BIN'] + os.pathsep + os.environ['PATH']


def steps_of(page):
    for file, language, body in BLOCK.findall(page.read_text()):
        if file:
            yield f"mkdir -p \"$(dirname {file})\"; cat >{file} <<'END OF FILE'\n{body}END OF FILE", ''
        elif language == 'console':
            for step in re.split(r'^\$ ', body, flags=re.M)[1:]:
                command, output = re.match(r'((?:[^\n]*[\\|]\n)*[^\n]*)\n(.*)', step, re.S).groups()
                yield command, output


class DocsTest(unittest.TestCase):
    def test_commands_print_what_the_pages_say(self):
        for page in PAGES:
            steps = list(steps_of(page))
            with tempfile.TemporaryDirectory() as folder:
                shutil.copytree(ROOT / 'examples', Path(folder) / 'examples')
                (Path(folder) / 'build').mkdir()
                (Path(folder) / 'build/bin').symlink_to(os.environ['CAC_BIN'])
                script = ''.join(f'{command}\nstatus=$?; echo "{MARK}"; (exit $status)\n' for command, _ in steps)
                printed = subprocess.run(['bash', '-c', script], cwd=folder, env={**os.environ, 'PATH': PATH},
                                         stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True).stdout
            outputs = printed.split(MARK + '\n')[:-1]
            self.assertEqual(len(outputs), len(steps), printed)
            for (command, shown), output in zip(steps, outputs):
                with self.subTest(page=page.name, command=command):
                    pattern = '.*'.join(map(re.escape, re.split(r'(?m)^ *…\n|…', shown)))
                    self.assertTrue(re.fullmatch(pattern + r'\s*', output + '\n', re.S), 'it printed:\n' + output)

    def test_links_and_scripts_exist(self):
        for page in PAGES:
            text = page.read_text()
            for target in re.findall(r'\]\((?!https?:|#)([^)#]+)', text):
                self.assertTrue((page.parent / target).exists(), f'{page.name} links to {target}')
            for script in re.findall(r'(?<![\w/])scripts/[\w.-]*\w', text):
                self.assertTrue((ROOT / script).exists(), f'{page.name} names {script}')

    def test_commands_that_are_not_run_use_real_subcommands_and_flags(self):
        blocks = [body for page in PAGES for _, language, body in BLOCK.findall(page.read_text()) if language == 'sh']
        uses = re.findall(r'(?m)(?:^|bin/|&& )(cac|cacverify)((?: [a-z][a-z-]*(?= |$))+)([^#&\n]*)', '\n'.join(blocks))
        self.assertGreater(len(uses), 10)
        for program, words, rest in uses:
            command = words.split()[:2 if words.split()[0] in ('receipt', 'log') else 1]
            usage = subprocess.run([program, *command, '--help'], env={'PATH': PATH}, capture_output=True, text=True)
            self.assertIn(' '.join([program, *command]), usage.stdout)
            for flag in re.findall(r'--[a-z-]+', rest.split(' -- ')[0]):
                self.assertIn(flag, usage.stdout, f'{program}{words}{rest}')
