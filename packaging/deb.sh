#!/bin/sh
# Usage: deb.sh DIR VERSION MAINTAINER. Packs DIR/root, and puts the package beside DIR.
set -eu
umask 022
install -m 644 "$(dirname "$0")/copyright" "$1/root/usr/share/doc/tapc"
cd "$1"
strip root/usr/bin/tapc
gzip -9n root/usr/share/man/man1/tapc.1
gzip -9n >root/usr/share/doc/tapc/changelog.gz <<CHANGELOG
tapc ($2) unstable; urgency=medium

  * Package of version $2. The history of the source lists the changes.

 -- $3  $(date -R -u -d "@${SOURCE_DATE_EPOCH:-$(date +%s)}")
CHANGELOG
chmod +x root/usr/share/tapc/tapc.sbatch
mkdir debian root/DEBIAN
# dpkg-shlibdeps works only in what looks like a source package.
touch debian/control
libraries=$(dpkg-shlibdeps -O root/usr/bin/tapc)
cat >root/DEBIAN/control <<CONTROL
Package: tapc
Version: $2
Architecture: $(dpkg --print-architecture)
Maintainer: $3
Installed-Size: $(du -sk root/usr | cut -f1)
Depends: ${libraries#shlibs:Depends=}
Recommends: qemu-system-riscv64
Suggests: gdb-multiarch, gcc-riscv64-unknown-elf, make
Section: devel
Priority: optional
Description: checker for enclave platforms that share memory
 tapc is an executable model of the Cerberus paper's enclave platform. It fuzzes
 the model in pairs of traces, proves it with Z3, and puts outside security
 monitors under the same checks: RISC-V firmware images on QEMU, and plug-ins.
CONTROL
(cd root && find usr -type f | sort | xargs md5sum >DEBIAN/md5sums)
chmod -R u=rwX,go=rX,a-s root
dpkg-deb --root-owner-group --build root ..
