"""A throwaway certificate authority, and what it issues to a broker and to its clients."""

from datetime import UTC, datetime, timedelta
from ipaddress import ip_address

from cryptography import x509
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.hashes import SHA256
from cryptography.hazmat.primitives.serialization import (
    BestAvailableEncryption,
    Encoding,
    PrivateFormat,
    pkcs12,
)

PASSWORD = "s3cret-w0rd"
_LOCKED = BestAvailableEncryption(PASSWORD.encode())


def _name(text):
    return x509.Name.from_rfc4514_string(f"CN={text}")


class Authority:
    def __init__(self, folder):
        folder.mkdir()
        self._folder, self._key = folder, ec.generate_private_key(ec.SECP256R1())
        self._certificate = self._sign(folder.name, self._key, x509.BasicConstraints(True, None))
        self.file = self._save("ca.pem", self._certificate.public_bytes(Encoding.PEM))

    def for_broker(self, host):
        """Kafka's settings."""
        key = ec.generate_private_key(ec.SECP256R1())
        certificate = self._sign(
            "broker", key, x509.SubjectAlternativeName([x509.IPAddress(ip_address(host))])
        )
        trusted = [pkcs12.PKCS12Certificate(self._certificate, b"authority")]
        stores = {
            "keystore": pkcs12.serialize_key_and_certificates(b"broker", key, certificate, None, _LOCKED),
            "truststore": pkcs12.serialize_java_truststore(trusted, _LOCKED),
        }
        settings = {}
        for name, content in stores.items():
            store = {"location": self._save(f"{name}.p12", content), "type": "PKCS12", "password": PASSWORD}
            settings |= {f"ssl.{name}.{key}": value for key, value in store.items()}
        return settings

    def for_client(self):
        """kafka-python's settings."""
        key = ec.generate_private_key(ec.SECP256R1())
        certificate = self._sign("client", key, x509.BasicConstraints(False, None))
        return {
            "security_protocol": "SSL",
            "ssl_cafile": self.file,
            "ssl_certfile": self._save("client.pem", certificate.public_bytes(Encoding.PEM)),
            "ssl_keyfile": self._save(
                "client.key", key.private_bytes(Encoding.PEM, PrivateFormat.PKCS8, _LOCKED)
            ),
            "ssl_password": PASSWORD,
        }

    def _sign(self, subject, key, extension):
        now, day = datetime.now(UTC), timedelta(days=1)
        issuer, serial = _name(self._folder.name), x509.random_serial_number()
        builder = x509.CertificateBuilder(
            issuer, _name(subject), key.public_key(), serial, now - day, now + day
        )
        return builder.add_extension(extension, critical=False).sign(self._key, SHA256())

    def _save(self, name, content):
        (self._folder / name).write_bytes(content)
        return self._folder / name
