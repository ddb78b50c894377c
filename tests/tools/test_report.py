"""report.html in a real browser, and names that try to be more than text."""
import html
import json
import os
import re
import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path
from xml.etree import ElementTree

CACVERIFY = Path(os.environ['CAC_BIN']) / 'cacverify'
HOSTILE = '../<img src=x onerror=alert(1)>"\'|\\ é\n(assert false)\n::error::]]></svg>'

# The report runs no script, so a page around it does the measuring.
PROBE = '''<body><script>
const results = [];
for (const width of [360, 1200]) {
  const frame = Object.assign(document.createElement('iframe'), {width, height: 800, src: 'bundle/report.html'});
  frame.onload = () => {
    const page = frame.contentDocument, style = frame.contentWindow.getComputedStyle(page.body);
    page.querySelectorAll('details').forEach(details => details.open = true);
    results.push({overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
                  first: page.body.innerText.split('\\n')[0], text: page.body.textContent,
                  colors: [style.color, style.backgroundColor],
                  foreign: page.querySelectorAll('img, script, link, iframe, [onerror]').length,
                  faults: page.querySelectorAll('svg .fault').length, bars: page.querySelectorAll('.bar').length});
    document.title = JSON.stringify(results);
  };
  document.body.append(frame);
}
</script></body>'''


def hostile_policy():
    text = Path('examples/failover/policy.json').read_text().replace('"host-b": ["zone-b"]', '"host-b": ["zone-a"]')
    text = text.replace('postgres/{params.cluster}/{params.candidate}', 'postgres/{params.cluster}')
    for name in ('postgres-failover', 'postgres.failover', 'primary-fenced', 'replication-current', 'fence-a', 'zone-a',
                 'host-a', 'timeout_s'):
        text = text.replace(f'"{name}"', json.dumps(HOSTILE + name))
    return text.replace('params.timeout_s <= 120', 'true')


def brightness(color):
    return sum(map(int, re.findall(r'\d+', color)[:3])) / 3


class ReportTest(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.folder = Path(tempfile.mkdtemp())
        cls.addClassCleanup(shutil.rmtree, cls.folder)
        (cls.folder / 'policy.json').write_text(hostile_policy())
        cls.checked = cls.cacverify('check-policy', 'policy.json', '--out', 'bundle')

    @classmethod
    def cacverify(cls, *words):
        return subprocess.run([CACVERIFY, *words], cwd=cls.folder, capture_output=True, text=True)

    def look(self, scheme):
        (self.folder / 'probe.html').write_text(PROBE)
        flags = ['--headless', '--disable-gpu', '--disable-quic', '--no-first-run', '--disable-background-networking',
                 '--disable-component-update', '--disable-sync', '--allow-file-access-from-files', '--dump-dom',
                 f'--user-data-dir={self.folder}/profile-{scheme}', f'--blink-settings=preferredColorScheme={scheme}']
        flags += ['--no-sandbox'] if os.geteuid() == 0 else []
        dom = subprocess.run(['chromium', *flags, (self.folder / 'probe.html').as_uri()], capture_output=True,
                             text=True, check=True, timeout=300).stdout
        return json.loads(html.unescape(re.search('<title>(.*?)</title>', dom, re.S)[1]))

    def test_the_page_fits_and_reads_wide_and_narrow_light_and_dark(self):
        for scheme, dark in ((0, True), (1, False)):
            views = self.look(scheme)
            self.assertEqual(len(views), 2)
            for view in views:
                self.assertTrue(view['first'].startswith('fail: policy'))
                self.assertEqual((view['overflow'], view['foreign'], view['faults'], view['bars']), (0, 0, 5, 4))
                self.assertIn('<img src=x onerror=alert(1)>', view['text'])
                text, page = map(brightness, view['colors'])
                self.assertGreater(text - page if dark else page - text, 150)

    def test_names_stay_text_in_files_scripts_and_other_formats(self):
        self.assertEqual(self.checked.returncode, 1, self.checked.stderr)
        for path in (self.folder / 'bundle').rglob('*'):
            self.assertRegex(path.name, r'^\w[\w.+~-]*$')
        self.assertEqual(self.cacverify('audit', 'bundle').returncode, 0)
        ElementTree.fromstring(self.cacverify('check-policy', 'policy.json', '--format', 'junit').stdout)
        github = self.cacverify('check-policy', 'policy.json', '--format', 'github').stdout
        for line in github.splitlines():
            self.assertRegex(line, '^::(error file=|warning file=|notice title=)')
        self.assertNotRegex(self.checked.stdout, r'(?m)^\(assert|^::error')
