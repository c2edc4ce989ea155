"""The console over plain HTTP, as a browser with no JavaScript would use it."""

import base64
import re
from collections import defaultdict
from html.parser import HTMLParser
from xml.etree import ElementTree

import httpx


class Document(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.html, self.elements, self._words = html, [], []
        self.feed(html)
        self.text = " ".join(self._words)

    def handle_starttag(self, tag, attrs):
        self.elements.append((tag, dict(attrs)))

    def handle_data(self, data):
        self._words += data.split()

    def all(self, name):
        return [attributes for tag, attributes in self.elements if tag == name]

    @property
    def tiles(self):
        """Each tile's figure and notes, by its name."""
        found = re.findall(r'<div class="tile">\s*<dt>(.*?)</dt>(.*?)</div>', self.html, re.DOTALL)
        return {name: Document(rest).text for name, rest in reversed(found)}

    def table(self, name):
        """The texts in each row, headings first."""
        start = self.html.index(f'role="region" aria-label="{name}"')
        rows = re.findall(r"<tr>(.*?)</tr>", self.html[start:].partition("</table>")[0], re.DOTALL)
        return [
            [Document(f"<td{cell}").text for cell in re.split("<t[hd]", row)[1:]] for row in rows
        ]

    @property
    def links(self):
        return {link["href"] for link in self.all("a")}

    @property
    def hidden(self):
        return {i["name"]: i["value"] for i in self.all("input") if i.get("type") == "hidden"}

    @property
    def filled(self):
        """What a browser would send of the inputs and lists, were nothing touched."""
        fields, name = defaultdict(list), None
        for tag, element in self.elements:
            name = element.get("name", name)
            is_left = element.get("type") in {"checkbox", "file"} and "checked" not in element
            if (tag == "input" and not is_left) or (tag == "option" and "selected" in element):
                fields[name].append(element.get("value", ""))
        return dict(fields)

    @property
    def charts(self):
        """The texts in each chart."""
        images = [image["src"] for image in self.all("img") if image["src"].startswith("data:")]
        drawings = [ElementTree.fromstring(base64.b64decode(i.partition(",")[2])) for i in images]
        return [[text.text for text in svg.iterfind(".//{*}text")] for svg in drawings]


class Visitor(httpx.Client):
    def __init__(self, url, key=None):
        super().__init__(base_url=url, headers={"Origin": url}, timeout=120)
        if key:
            assert self.post("/sign-in", data={"key": key}).status_code == 303

    def __enter__(self):
        return self  # httpx refuses to enter a client that has already signed in

    def open(self, path, status=200, **params):
        return _page(self.get(path, params=params or None, follow_redirects=True), status)

    def submit(self, path, fields, status=200, file=None, **sheets):
        sent = {"file": file, **sheets}
        files = {field: (f"{field}.csv", content) for field, content in sent.items() if content}
        return _page(self.post(path, data=fields, files=files, follow_redirects=True), status)


def _page(response, status):
    assert response.status_code == status, response.text
    assert response.headers["content-type"].startswith("text/html")
    return Document(response.text)
