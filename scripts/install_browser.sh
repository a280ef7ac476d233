#!/usr/bin/env bash
# Make sure that the browser tests have a Chromium and a Firefox.
set -euo pipefail

has_any() {
  for name in "$@"; do
    if [ -n "$name" ] && command -v "$name" >/dev/null; then return 0; fi
  done
  return 1
}

missing=()
has_any "${CHROMIUM:-}" chromium chromium-browser google-chrome || missing+=(chromium)
has_any "${FIREFOX:-}" firefox-esr firefox || missing+=(firefox-esr)
[ ${#missing[@]} -gt 0 ] || exit 0

if grep -qs '^ID=debian' /etc/os-release; then
  as_root=()
  [ "$(id -u)" = 0 ] || as_root=(sudo)
  "${as_root[@]}" apt-get update -qq
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq "${missing[@]}" fonts-liberation
else
  [ "${missing[0]}" != chromium ] || .venv/bin/python -m playwright install --with-deps chromium
  has_any "${FIREFOX:-}" firefox-esr firefox || echo "One test needs Firefox: install it, or set FIREFOX to its path." >&2
fi
