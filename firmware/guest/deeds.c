/* Notes in the journal what the running program does. */
#include "firmware/guest/guest.h"

Deed *begin_deed(Guest *guest, DeedKind kind, const FirmwareCall *call) {
    if (!guest->journal.is_kept || guest->hart.outcome != ANSWERED)
        return NULL;
    const Scene scene = scene_of(guest, call, false);
    Deed *deed = journal_add(&guest->journal, kind, &scene, guest->hart.registers);
    deed->hart = board_hart(&guest->hart.board);
    guest->hardware.deeds = guest->journal.first;
    return deed;
}

void end_deed(Guest *guest, Deed *deed, enum tapc_status status) {
    if (!deed || (guest->hart.outcome != ANSWERED && guest->hart.outcome != LOST))
        return;
    deed->ended = true;
    deed->status = status;
    deed->then = hart_runs_os(&guest->hart) ? ID_OS : deed->who != ID_OS ? deed->who : deed->named;
    memcpy(deed->after, guest->hart.registers, sizeof deed->after);
}

void end_access(Guest *guest, Deed *deed, uint64_t address, uint64_t word, bool trapped) {
    if (!deed)
        return;
    const bool is_physical = runs_physically(guest) && in_ram(address);
    end_deed(guest, deed, trapped ? TAPC_FAULT : TAPC_OK);
    deed->address = address;
    deed->reached = !trapped ? hart_effects(&guest->hart)->reached : is_physical ? address : 0;
    deed->owner = owner_of(&guest->ledger, deed->reached);
    deed->value = word;
    deed->trapped = trapped;
}
