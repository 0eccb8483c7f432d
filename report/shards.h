/* Which shards belong to one run. docs/nightly.md gives the rules. */
#pragma once

#include "base/json.h"

/*
 * `shards` lists the records of shards of one piece of work, oldest first. Drops all but those of
 * the newest run.
 */
void keep_newest_run(Json *shards);
