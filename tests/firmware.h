/* For tests that check firmware on QEMU. firmware/rules.mk builds the images. */
#pragma once

#include "tests/results.h"

#define SOUND_PMP " --firmware $BUILD/pmp-monitor.elf --abi pmp"
#define FAULTY_PMP(name) " --firmware $BUILD/faults/pmp/" name ".elf --abi pmp"
#define SOUND_LIKE(abi) " --firmware $BUILD/tests/" abi "-like.elf --abi " abi
#define FAULTY_LIKE(abi, name) " --firmware $BUILD/tests/" abi "-like/" name ".elf --abi " abi

#define CHECK "tapc check --json --jobs 1 --seed 1"
/* Without the sweep, a short run judges too few hostile calls for conformance to hold. */
#define PAIRS_ONLY " --property integrity,confidentiality,measurement"
#define FUZZ "tapc fuzz --json --jobs 1 --seed 1"
