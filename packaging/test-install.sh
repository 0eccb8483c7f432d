#!/bin/sh
# Installs a fresh clone of HEAD in both ways, deletes the clone, and uses what was installed.
set -eu
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
fail() {
    echo "test-install: $*" >&2
    exit 1
}

git clone -q -c advice.detachedHead=false "file://$PWD" "$scratch/clone"
cd "$scratch"
prefix="$scratch/a prefix"
make -s -C clone BUILD=build install deb build/tests/keystone-like.elf PREFIX="$prefix"
cp clone/build/tests/keystone-like.elf firmware.elf
dpkg-deb --field clone/build/tapc_*.deb Depends | grep -q libz3 || fail 'the package needs no Z3'
lintian --allow-root --fail-on error clone/build/tapc_*.deb || fail 'lintian finds errors'
dpkg-deb --extract clone/build/tapc_*.deb package

make -s -C clone BUILD=build install DESTDIR="$scratch/stage" PREFIX=/opt/tapc
grep -qx prefix=/opt/tapc stage/opt/tapc/lib/pkgconfig/tapc.pc || fail 'DESTDIR is in tapc.pc'
make -s -C clone BUILD=build uninstall DESTDIR="$scratch/stage" PREFIX=/opt/tapc
[ -z "$(find stage -type f)" ] || fail 'uninstall left files'
rm -rf clone

mkdir elsewhere
cd elsewhere
../package/usr/bin/tapc check --steps 200000
gzip -dc ../package/usr/share/man/man1/tapc.1.gz | grep -q '^\.SS tapc merge' || fail 'no man page'

export PKG_CONFIG_PATH="$prefix/lib/pkgconfig"
[ "$("$prefix/bin/tapc" --version)" = "tapc $(pkg-config --modversion tapc)" ] || fail 'two versions'
[ -s "$prefix/share/tapc/schema/trace.schema.json" ] || fail 'no schema'
pkg-config --cflags tapc |
    xargs cc -shared -fPIC -o monitor.so "$prefix/share/doc/tapc/examples/monitor.c" -lsodium
"$prefix/bin/tapc" fuzz --monitor ./monitor.so --seed 1 --steps 50000 | tail -n 1 | grep '^holds'
"$prefix/bin/tapc" replay "$prefix/share/tapc/corpus" | tail -n 1 | grep '^holds'
pkg-config --cflags tapc | xargs cc -shared -fPIC -o driver.so "$prefix/share/doc/tapc/examples/keystone.c"
../package/usr/bin/tapc check --firmware ../firmware.elf --abi ./driver.so --seed 1 --steps 20000 --effort 0 |
    tail -n 1 | grep '^holds'
echo 'test-install: passed'
