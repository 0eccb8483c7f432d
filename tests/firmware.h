/* For tests that check firmware on QEMU. firmware/rules.mk builds the images. */
#pragma once

#include "tests/results.h"

#define SOUND_PMP " --firmware $BUILD/pmp-monitor.elf --abi pmp"
#define FAULTY_PMP(name) " --firmware $BUILD/faults/pmp/" name ".elf --abi pmp"
/* A stored finding, and the image that it was found on. */
#define STORED(name) " $SOURCE/tests/version-2/" name ".json" FAULTY_PMP(name)
#define SOUND_LIKE(abi) " --firmware $BUILD/tests/" abi "-like.elf --abi " abi
#define FAULTY_LIKE(abi, name) " --firmware $BUILD/tests/" abi "-like/" name ".elf --abi " abi

/* Makes odd.elf, in which a file and a function have names that could pass for markup. */
#define MAKE_ODD_IMAGE \
    "LC_ALL=C sed 's/fault\\.c/[<\\x1b>{.c/g; s/handle_enclave_fault/<b id=name>] is text/g' " \
    "$BUILD/faults/pmp/crash-tells-address.elf >odd.elf; "
#define ON_ODD_IMAGE \
    " $SOURCE/tests/version-2/crash-tells-address.json --firmware odd.elf --abi pmp"

#define CHECK "tapc check --json --jobs 1 --seed 1 --effort 0"
/* Without the sweep, a short run judges too few hostile calls for conformance to hold. */
#define PAIRS_ONLY " --property integrity,confidentiality,measurement"
#define FUZZ "tapc fuzz --json --jobs 1 --seed 1"
