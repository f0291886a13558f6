#!/bin/sh
# A signer for keys in a PKCS#11 token, through OpenSC's pkcs11-tool. Each key's label is the name that xsboot gives it.
# It needs PKCS11_MODULE, the path of the token's library, and PKCS11_PIN.
set -eu

token() { pkcs11-tool --module "$PKCS11_MODULE" --login --pin env:PKCS11_PIN "$@"; }

# pkcs11-tool finds a key for signing only by its ID.
id=$(token --list-objects --type privkey </dev/null |
  awk '$1 == "label:" { label = $2 } $1 == "ID:" && label == ENVIRON["XSBOOT_SIGN_KEY"] { print $2; exit }')
[ -n "$id" ] || { echo "the token has no key with the label $XSBOOT_SIGN_KEY" >&2; exit 1; }

case $XSBOOT_SIGN_ALGORITHM in
  ecdsa) token --sign --id "$id" --mechanism ECDSA ;;
  ed25519) token --sign --id "$id" --mechanism EDDSA ;;
  rsa-pss) token --sign --id "$id" --mechanism RSA-PKCS-PSS --hash-algorithm SHA256 --mgf MGF1-SHA256 --salt-len 32 ;;
  # The token pads what it is given, so the DigestInfo of SHA-256 goes in front (RFC 8017, 9.2).
  rsa-pkcs1)
    { printf '\060\061\060\015\006\011\140\206\110\001\145\003\004\002\001\005\000\004\040'; cat; } >"${info:=$(mktemp)}"
    trap 'rm -f "$info"' EXIT
    token --sign --id "$id" --mechanism RSA-PKCS --input-file "$info" ;;
esac
