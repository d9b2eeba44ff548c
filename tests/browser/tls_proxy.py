"""A small proxy on loopback that ends TLS, as nginx or Caddy would."""

import http.client
import ssl
import subprocess
import threading
from contextlib import closing, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


class Forward(BaseHTTPRequestHandler):
    def handle(self):
        with suppress(OSError):  # the browser has moved on, or first doubts the certificate
            super().handle()

    def forward(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        # Like nginx by default, it does not even pass the visitor's Host on.
        headers = {name: value for name, value in self.headers.items() if name != "Host"}
        chain = filter(None, [self.headers["X-Forwarded-For"], self.server.visitor])
        headers |= {"X-Forwarded-For": ", ".join(chain), "X-Forwarded-Proto": "https"}
        with closing(http.client.HTTPConnection("127.0.0.1", self.server.target)) as behind:
            behind.request(self.command, self.path, body, headers)
            response = behind.getresponse()
            self.send_response_only(response.status)
            for name, value in response.getheaders():
                if name not in ("Connection", "Transfer-Encoding"):
                    self.send_header(name, value)
            self.end_headers()
            self.wfile.write(response.read())

    do_GET = do_POST = do_PUT = forward


class TlsProxy(ThreadingHTTPServer):
    visitor = "192.0.2.1"  # the address that it reports, since all real ones are loopback

    def __init__(self, folder, target):
        super().__init__(("127.0.0.1", 0), Forward)
        self.target, self.certificate = target, folder / "certificate.pem"
        self.url, key = f"https://127.0.0.1:{self.server_port}", folder / "key.pem"
        making = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=test"
        options = ["-addext", "subjectAltName=IP:127.0.0.1", "-keyout", key]
        subprocess.run(
            [*making.split(), *options, "-out", self.certificate], check=True, capture_output=True
        )
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        context.load_cert_chain(self.certificate, key)
        self.socket = context.wrap_socket(self.socket, True, do_handshake_on_connect=False)
        threading.Thread(target=self.serve_forever, daemon=True).start()
