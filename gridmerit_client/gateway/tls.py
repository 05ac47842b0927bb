"""TLS in the configuration."""

import ssl
from typing import Self

from pydantic import model_validator

from gridmerit_client.gateway.fields import File, Part, refuse


class Tls(Part):
    #: By default, the machine's own authorities.
    ca: File | None = None
    #: The gateway's own.
    certificate: File | None = None
    key: File | None = None
    verify: bool = True

    def context(self) -> ssl.SSLContext:
        try:
            context = ssl.create_default_context(cafile=self.ca)
        except ssl.SSLError:
            refuse(("ca",), f"{self.ca} has no certificate in PEM form")
        if self.certificate:
            try:
                # Without a password, OpenSSL would ask for one at the terminal.
                context.load_cert_chain(self.certificate, self.key, password="")
            except ssl.SSLError:
                refuse(("certificate",), "Must be in PEM form, with a key that matches and is not encrypted")
        if not self.verify:
            context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
        return context

    @model_validator(mode="after")
    def _loads(self) -> Self:
        if self.key and not self.certificate:
            refuse(("key",), "Needs its certificate")
        self.context()
        return self
