"""A real Mosquitto on a free loopback port, a subscriber to it, and certificates for it."""

import datetime
import getpass
import ipaddress
import os
import shutil
import socket
import subprocess
import threading

import paho.mqtt.client as paho
import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.x509.oid import NameOID

from host_tests.support.adapter import wait_for
from host_tests.support.ports import free_port

USER, PASSWORD = "zähler", "pass wört"


def _program(name):
    path = shutil.which(name, path=os.environ["PATH"] + ":/usr/sbin:/usr/local/sbin")
    return path or pytest.skip(f"{name} is not installed")


class Authority:
    """A certificate authority of the test's own. `pem` is what the owner would enter as mqtt.ca."""

    def __init__(self, name="test authority"):
        self._key = ec.generate_private_key(ec.SECP256R1())
        self._name = x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, name)])
        signs_certificates = x509.KeyUsage(*[False] * 5, True, *[False] * 3)
        self.pem = self._sign(self._name, self._key, 30, x509.BasicConstraints(True, None), signs_certificates)

    def _sign(self, subject, key, days_left, *extensions):
        end = datetime.datetime.now(datetime.UTC) + datetime.timedelta(days=days_left)
        start = end - datetime.timedelta(days=60)
        builder = x509.CertificateBuilder(
            self._name, subject, key.public_key(), x509.random_serial_number(), start, end
        )
        for extension in extensions:
            builder = builder.add_extension(extension, True)
        builder = builder.add_extension(x509.SubjectKeyIdentifier.from_public_key(key.public_key()), False)
        builder = builder.add_extension(
            x509.AuthorityKeyIdentifier.from_issuer_public_key(self._key.public_key()), False
        )
        return builder.sign(self._key, hashes.SHA256()).public_bytes(serialization.Encoding.PEM).decode()

    def issue(self, host="127.0.0.1", days_left=30):
        """A server's certificate and key, in one PEM text."""
        key = ec.generate_private_key(ec.SECP256R1())
        name = x509.IPAddress(ipaddress.ip_address(host)) if host[0].isdigit() else x509.DNSName(host)
        subject = x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, "broker")])
        key_pem = key.private_bytes(
            serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
        )
        return self._sign(subject, key, days_left, x509.SubjectAlternativeName([name])) + key_pem.decode()


class Mosquitto:
    """`with Mosquitto(tmp_path) as broker:`. Each of `certificates` gets a TLS port, in `tls_ports`."""

    def __init__(self, folder, password=False, certificates=()):
        self.port = free_port()
        self.url = f"mqtt://127.0.0.1:{self.port}"
        self.certificates = list(certificates)
        self.tls_ports = [free_port() for _ in certificates]
        self._folder = folder / f"mosquitto-{self.port}"
        self._folder.mkdir()
        self._password = password
        self._subscribers = []

    def _configuration(self):
        lines = [f"user {getpass.getuser()}", "set_tcp_nodelay true", f"allow_anonymous {not self._password}".lower()]
        if self._password:
            passwords = self._folder / "passwords"
            subprocess.run([_program("mosquitto_passwd"), "-b", "-c", passwords, USER, PASSWORD], check=True)
            lines.append(f"password_file {passwords}")
        lines.append(f"listener {self.port} 127.0.0.1")
        for port, certificate in zip(self.tls_ports, self.certificates, strict=True):
            path = self._folder / f"{port}.pem"
            path.write_text(certificate)
            lines += [f"listener {port} 127.0.0.1", f"certfile {path}", f"keyfile {path}"]
        return "\n".join(lines) + "\n"

    def start(self):
        configuration = self._folder / "mosquitto.conf"
        configuration.write_text(self._configuration(), encoding="utf-8")
        with (self._folder / "log").open("ab") as log:
            self.process = subprocess.Popen([_program("mosquitto"), "-c", configuration], stdout=log, stderr=log)
        wait_for(self._is_listening, what="Mosquitto")
        return self

    def _is_listening(self):
        assert self.process.poll() is None, self.log
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", [self.port, *self.tls_ports][-1])) == 0

    @property
    def log(self):
        return (self._folder / "log").read_text(errors="replace")

    def subscribe(self, topic="#"):
        self._subscribers.append(Subscriber(self.port, topic))
        return self._subscribers[-1]

    def kill(self):
        self.process.kill()
        self.process.wait()
        while self._subscribers:
            self._subscribers.pop().close()

    __enter__ = start

    def __exit__(self, *_):
        self.kill()


class Subscriber:
    """Keeps paho's messages, which have `topic`, `payload` and `retain`."""

    def __init__(self, port, topic):
        self.messages = []
        subscribed = threading.Event()
        self.client = paho.Client(paho.CallbackAPIVersion.VERSION2, reconnect_on_failure=False)
        self.client.username_pw_set(USER, PASSWORD)
        self.client.on_message = lambda _client, _data, message: self.messages.append(message)
        self.client.on_subscribe = lambda *_: subscribed.set()
        self.client.connect("127.0.0.1", port)
        self.client.subscribe(topic)
        self.client.loop_start()
        assert subscribed.wait(30), "the broker did not acknowledge the subscription"

    def payloads(self, topic_ending):
        return [message.payload for message in self.messages if message.topic.endswith(topic_ending)]

    def wait(self, topic_ending, count=1, seconds=30):
        """The payload of the `count`th message whose topic ends so."""
        wait_for(lambda: len(self.payloads(topic_ending)) >= count, seconds, f"message {count} on {topic_ending}")
        return self.payloads(topic_ending)[count - 1]

    def close(self):
        self.client.disconnect()
        self.client.loop_stop()
