/* That the premises rule out no step by stealth. For the symbolic build only. */
#pragma once

#include "base/text.h"
#include "prove/encode.h"

/*
 * That the step meets the premises or one of the stated exceptions, and that the property goes on
 * watching the enclaves that it should.
 */
Bool is_in_scope(const Encoding *encoding, PropertyId property);

/* Names the line to blame, given a model of a finite context in which the step is not in scope. */
void text_add_narrowing(Text *text, Z3_model model, const Encoding *encoding, PropertyId property);
