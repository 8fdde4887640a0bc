#!/bin/sh
# Makes the certificates and logins that mosquitto.conf names.
set -eu
umask 077
dir=${BROKER_DIR:-/etc/mosquitto/skerry}

usage() {
  cat <<END
Usage: broker.sh init HOST      make an authority, and the broker's certificate for a name or IPv4 address
       broker.sh site ID        add a site's login, write its files to ./ID, and print its [mqtt] table
       broker.sh adviser NAME   add a login that reads every site, and write its files to ./NAME
       broker.sh remove NAME    remove a login

The broker's files are in $dir; BROKER_DIR names another folder.
Example: broker.sh init broker.example.org && broker.sh site my-island
END
}

refuse() {
  echo "$1" >&2
  exit 2
}

# Mosquitto reads these as its own user. The authority's key stays out of its reach.
give_to_broker() {
  if [ "$(id -u)" = 0 ] && id mosquitto >/dev/null 2>&1; then
    chown mosquitto: "$dir/server.key" "$dir/passwords" "$dir/acl"
  fi
}

# The name of the pair of files, the subject, the days, then more options for openssl.
certify() {
  pair=$dir/$1 subject=$2 days=$3
  shift 3
  openssl genpkey -algorithm EC -pkeyopt ec_paramgen_curve:P-256 -out "$pair.key"
  openssl req -x509 -config /dev/null -key "$pair.key" -out "$pair.pem" -subj "/CN=$subject" \
    -days "$days" -addext subjectKeyIdentifier=hash "$@"
  chmod 644 "$pair.pem"
}

init() {
  case $1 in
    "" | *[!A-Za-z0-9.-]*) refuse "\"$1\" is not a host. Give a name or an IPv4 address, with no port." ;;
    *[!0-9.]*) address=DNS:$1 ;;
    *) address=IP:$1 ;;
  esac
  [ ! -e "$dir/server.key" ] ||
    refuse "$dir/server.key: it exists, and is left as it is. To renew it, move it away first."
  install -d -m 755 "$dir"
  # A visit to every island is the price of a new authority, so it lasts long and is never replaced.
  [ -e "$dir/ca.key" ] || certify ca "Skerry fleet authority" 10950 \
    -addext basicConstraints=critical,CA:TRUE -addext keyUsage=critical,keyCertSign
  certify server "Skerry broker" 3650 -CA "$dir/ca.pem" -CAkey "$dir/ca.key" \
    -addext authorityKeyIdentifier=keyid -addext extendedKeyUsage=serverAuth \
    -addext "subjectAltName=$address"
  echo "$1" >"$dir/host"
  [ -e "$dir/acl" ] || cat "$(dirname "$0")/acl" >"$dir/acl"
  touch "$dir/passwords"
  give_to_broker
  echo "The broker's certificate lasts ten years. Back up $dir/ca.key, and restart Mosquitto." >&2
}

check_login() {
  case $1 in
    "" | *[!A-Za-z0-9_-]*) refuse "\"$1\" is not a login. Use A-Z, a-z, 0-9, - and _, as in a site's id." ;;
  esac
  [ -w "$dir/passwords" ] ||
    refuse "$dir/passwords: it can't be written. Run broker.sh init first, and use sudo."
}

# The login, then its lines for the ACL.
add() {
  login=$1
  shift
  check_login "$login"
  ! grep -q "^$login:" "$dir/passwords" ||
    refuse "\"$login\" has a login already. For a new password, remove it first."
  [ ! -e "./$login" ] || refuse "./$login: it exists, and is left as it is. Move it away first."
  mkdir "./$login"
  cp "$dir/ca.pem" "./$login/mqtt-ca.pem"
  openssl rand -hex 24 >"./$login/mqtt-password"
  # Through a file, since anyone can read a command line.
  { printf %s: "$login" && cat "./$login/mqtt-password"; } >"$dir/passwords.new"
  mosquitto_passwd -U "$dir/passwords.new"
  cat "$dir/passwords.new" >>"$dir/passwords"
  rm "$dir/passwords.new"
  printf '%s\n' "user $login" "$@" "" >>"$dir/acl"
  echo "The password and the authority are in ./$login. Now: systemctl reload mosquitto" >&2
}

site() {
  # Not a pattern, because %u must be a whole level of a topic.
  add "$1" "topic write homeassistant/sensor/skerry_$1/+/config" "topic read homeassistant/status"
  cat <<END
[mqtt]
url = "mqtts://$(cat "$dir/host"):8883"
username = "$1"
password_file = "mqtt-password"
ca_file = "mqtt-ca.pem"
END
}

adviser() {
  # A site obeys a command only if it is signed with that site's token.
  # Home Assistant logs in as an adviser, and says when it has restarted.
  add "$1" "topic read skerry/#" "topic read homeassistant/#" "topic write skerry/+/command" \
    "topic write homeassistant/status"
}

remove() {
  check_login "$1"
  grep -q "^$1:" "$dir/passwords" || refuse "\"$1\" has no login. They are in $dir/passwords."
  sed -i "/^$1:/d" "$dir/passwords"
  sed -i "/^user $1\$/,/^\$/d" "$dir/acl"
  give_to_broker
  echo "Now: systemctl reload mosquitto" >&2
}

case $#:${1-} in
  2:init | 2:site | 2:adviser | 2:remove) "$1" "$2" ;;
  1:--help) usage ;;
  *) refuse "$(usage)" ;;
esac
