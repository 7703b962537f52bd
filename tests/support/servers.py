"""A schema registry and an OAuth token endpoint, written from their APIs' documentation."""

import base64
import json
import ssl
import threading
import time
import uuid
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, unquote, urlsplit

from joserfc import jwt

from tests.support.broker import AUDIENCE, ISSUER, PASSWORD, USER
from tests.support.parts import free_port


class JsonServer:
    """Asks for basic authentication if `guarded`, and speaks TLS if given a broker's key."""

    def __init__(self, guarded=False, tls=None):
        self.port, self._guarded, self._tls = free_port(), guarded, tls
        self.url = f"http{'s' if tls else ''}://127.0.0.1:{self.port}"
        self.requests = []

    def __enter__(self):
        server = self

        class Handler(BaseHTTPRequestHandler):
            def do_GET(self):
                body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
                server.requests.append(self.path)
                credentials = base64.b64encode(f"{USER}:{PASSWORD}".encode()).decode()
                if server._guarded and self.headers["Authorization"] != f"Basic {credentials}":
                    status, answer = 401, {"error": "invalid_client", "error_code": 401}
                else:
                    status, answer = server.answer(urlsplit(self.path), body)
                self.send_response(status)
                self.send_header("Content-Type", "application/json")
                self.end_headers()
                self.wfile.write(json.dumps(answer).encode())

            do_POST = do_GET

            def log_message(self, *_):
                pass

        self._http = ThreadingHTTPServer(("127.0.0.1", self.port), Handler)
        if self._tls:
            context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            context.load_cert_chain(self._tls.certificate, self._tls.key)
            self._http.socket = context.wrap_socket(self._http.socket, server_side=True)
        threading.Thread(target=self._http.serve_forever, args=(0.02,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self._http.shutdown()
        self._http.server_close()


class SchemaRegistry(JsonServer):
    """Gives each schema back in the form in which it was registered.

    Without `guids` it lacks their route, as Apicurio Registry 2.3 does.
    """

    def __init__(self, guids=True, **options):
        super().__init__(**options)
        self._kinds_of_id = ("ids", "guids") if guids else ("ids",)
        self.schemas, self.subjects = [], {}

    def answer(self, url, body):
        match [unquote(part) for part in url.path.strip("/").split("/")]:
            case ["subjects", subject, "versions"] | ["subjects", subject] if body:
                return 200, self.register(subject, json.loads(body))
            case ["subjects", subject, "versions", version] if subject in self.subjects:
                return 200, self.subjects[subject][int(version) - 1]
            case ["schemas", kind, name] if kind in self._kinds_of_id:
                for schema in self.schemas:
                    if name in (str(schema["id"]), schema["guid"]):
                        return 200, schema
                return 404, {"error_code": 40403, "message": "Schema not found"}
        return 404, {"error_code": 404, "message": "HTTP 404 Not Found"}

    def register(self, subject, schema):
        schema = {key: value for key, value in schema.items() if value and value != "AVRO"}
        versions = self.subjects.setdefault(subject, [])
        for known in versions:
            if known["schema"] == schema["schema"]:
                return known
        schema |= {"id": len(self.schemas) + 1, "guid": str(uuid.uuid4())}
        schema |= {"subject": subject, "version": len(versions) + 1}
        self.schemas.append(schema)
        versions.append(schema)
        return schema


class TokenEndpoint(JsonServer):
    """Its tokens last three seconds, and only those with the scope `kafka` suit the broker."""

    def __init__(self, broker):
        super().__init__(guarded=True, tls=broker)
        self._key = broker.signing_key()

    def answer(self, url, body):
        form, now = parse_qs(body.decode()), int(time.time())
        if form.get("grant_type") != ["client_credentials"]:
            return 400, {"error": "unsupported_grant_type"}
        audience = AUDIENCE if form.get("scope") == ["kafka"] else "another"
        claims = {"sub": USER, "iss": ISSUER, "aud": audience, "iat": now, "exp": now + 30}
        token = jwt.encode({"alg": "RS256", "kid": "test"}, claims, self._key)
        return 200, {"access_token": token, "token_type": "Bearer", "expires_in": 3}
