"""Prints a JWT. Usage: python3 login.py URL CREDENTIALS_FILE"""
import base64, json, secrets, sys, time, urllib.error, urllib.request
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

BASE58 = "123456789ABCDEFGHJKLMNPQRSTUVWXYZabcdefghijkmnopqrstuvwxyz"


def login(url, credentials):
    number = 0
    for digit in credentials["private_key"].removeprefix("ed25519:"):
        number = number * 58 + BASE58.index(digit)
    key = Ed25519PrivateKey.from_private_bytes(number.to_bytes(64, "big")[:32])

    token_id, nonce = credentials["token_id"], secrets.token_urlsafe(16)
    now = time.strftime("%Y-%m-%dT%H:%M:%S.000Z", time.gmtime())
    signature = base64.urlsafe_b64encode(key.sign(f"{token_id}{now}{nonce}".encode())).decode().rstrip("=")
    body = {"roditid": token_id, "timestamp_iso": now, "nonce": nonce, "roditid_base64url_signature": signature}
    request = urllib.request.Request(
        url.rstrip("/") + "/api/login", json.dumps(body).encode(), {"Content-Type": "application/json"}
    )
    with urllib.request.urlopen(request, timeout=30) as response:
        return json.load(response)["jwt_token"]


if __name__ == "__main__":
    try:
        with open(sys.argv[2]) as file:
            print(login(sys.argv[1], json.load(file)))
    except urllib.error.HTTPError as error:
        sys.exit(error.read().decode())
