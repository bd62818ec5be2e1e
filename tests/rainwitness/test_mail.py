import email
import email.policy
import re
import ssl

import requests
import trustme
from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult

from tests.sites import Site, free_port


class Mailbox(list):
    async def handle_DATA(self, server, session, envelope):
        self.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
        return "250 OK"


def submit(visitor, address, **fields):
    page = visitor.get(address)
    token = re.search(r'csrfmiddlewaretoken" value="(\w+)', page.text)[1]
    return visitor.post(page.url, fields | {"csrfmiddlewaretoken": token})


def test_a_reset_link_goes_through_a_mail_server_that_demands_starttls_and_a_login(tmp_path, request):
    authority, tls = trustme.CA(), ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    authority.issue_cert("127.0.0.1").configure_cert(tls)
    authority.cert_pem.write_to_path(tmp_path / "authority.pem")
    server = Controller(
        mailbox := Mailbox(),
        "127.0.0.1",
        free_port(),
        server_hostname="127.0.0.1",
        ready_timeout=60,
        tls_context=tls,
        require_starttls=True,
        auth_required=True,
        authenticator=lambda *given: AuthResult(success=given[-1] == (b"rain@example.org", b"p/ss")),
    )
    server.start()
    request.addfinalizer(server.stop)
    site = Site(
        tmp_path,
        RAINWITNESS_SMTP_URL=f"smtp+tls://rain%40example.org:p%2Fss@127.0.0.1:{server.port}",
        RAINWITNESS_MAIL_FROM="rain@example.org",
        SSL_CERT_FILE=str(tmp_path / "authority.pem"),
    )
    request.addfinalizer(site.stop)
    site.serve()

    first, second = requests.Session(), requests.Session()
    link = next(word for word in site.log.read_text().split() if "/join/" in word)
    submit(first, link, username="chief", password1="wet-season-2567", password2="wet-season-2567")
    submit(first, f"{site.url}/account/", email="chief@example.org")
    submit(second, f"{site.url}/password/", email="chief@example.org")
    (mail,) = mailbox
    assert (mail["From"], mail["To"]) == ("rain@example.org", "chief@example.org")
    link = re.search(r"http\S+", mail.get_content())[0]
    submit(second, link, new_password1="dry-season-2568", new_password2="dry-season-2568")
    submit(second, f"{site.url}/sign-in/", username="chief", password="dry-season-2568")
    assert "chief@example.org" in second.get(f"{site.url}/account/").text
