#!/bin/sh
# Prints a JWT. Usage: sh login.sh URL CREDENTIALS_FILE
set -eu
field() { sed -n "s/.*\"$1\": *\"\([^\"]*\)\".*/\1/p"; }
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# The key is 64 bytes in base58. OpenSSL wants the first 32, behind a PKCS #8 header.
seed=$(field private_key < "$2" | awk '{
  for (i = 9; i <= length($0); i++) {
    carry = index("123456789ABCDEFGHJKLMNPQRSTUVWXYZabcdefghijkmnopqrstuvwxyz", substr($0, i, 1)) - 1
    for (j = 64; j > 0; j--) { carry += byte[j] * 58; byte[j] = carry % 256; carry = int(carry / 256) }
  }
  for (j = 1; j <= 32; j++) printf "\\%03o", byte[j]
}')
printf "\060\056\002\001\000\060\005\006\003\053\145\160\004\042\004\040$seed" > "$work/key"

id=$(field token_id < "$2")
now=$(date -u +%Y-%m-%dT%H:%M:%S.000Z)
nonce=$(openssl rand -hex 16)
printf %s "$id$now$nonce" > "$work/text"
openssl pkeyutl -sign -rawin -keyform DER -inkey "$work/key" -in "$work/text" -out "$work/signature"
signature=$(openssl base64 -A < "$work/signature" | tr '+/' '-_' | tr -d =)

curl -sS --max-time 30 -o "$work/answer" -H 'Content-Type: application/json' -d @- "${1%/}/api/login" <<JSON
{"roditid":"$id","timestamp_iso":"$now","nonce":"$nonce","roditid_base64url_signature":"$signature"}
JSON
field jwt_token < "$work/answer" | grep . || { cat "$work/answer" >&2; exit 1; }
