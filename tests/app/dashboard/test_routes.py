from tests.harness import problem


def test_the_page_runs_only_its_own_scripts_and_is_outside_the_spec(api):
    reply = api.get("/")
    policy = dict(part.split(" ", 1) for part in reply.headers["content-security-policy"].split("; "))
    assert reply.headers["content-type"].startswith("text/html")
    assert policy["default-src"] == policy["frame-ancestors"] == "'none'"
    assert policy["script-src"] == policy["connect-src"] == policy["img-src"] == "'self'"
    assert not [path for path in api.read("/openapi.json")["paths"] if path == "/" or "dashboard" in path]


def test_only_static_files_are_served(api):
    assert api.get("/dashboard/views/data.js").headers["content-type"].startswith("text/javascript")
    for name in ("nothing.js", "views", "..%2Froutes.py", "%00.js"):
        problem(api.get(f"/dashboard/{name}"), 404)


def test_the_chart_library_is_compressed_and_sent_once(api):
    path = "/dashboard/plotly.min.js"
    packed, plain = api.get(path), api.get(path, headers={"Accept-Encoding": "identity"})
    assert packed.content == plain.content
    assert int(packed.headers["content-length"]) < int(plain.headers["content-length"]) / 2
    assert api.get(path, headers={"If-None-Match": packed.headers["etag"]}).status_code == 304
