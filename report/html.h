/* The report as one page. report/page/ holds its HTML, CSS and JavaScript. */
#pragma once

#include "check/replay.h"

/*
 * html_trace.c. Runs the replay, and appends it as the JSON object that the viewer draws. `cause`
 * is that of the finding that names the trace, or null. False, with an error, as replay_run is.
 */
bool text_add_viewed_replay(Text *text, Replay *replay, const char *command, const char *cause);

/* html_hart.c, for a replay that follows firmware. The first gives its machines as they stand. */
Json *describe_harts(const Replay *replay);
/* `frames` has those from step `first` on. */
void add_pmp_to_harts(Json *frames, const Replay *replay, size_t first);
/* Each place whose file is at hand gets the lines around it. */
void add_source_to_places(Json *places);

/* `replays` is such objects, with commas between them. */
void text_add_page(Text *text, Json *record, const char *replays);

/* JSON that cannot end the script element that holds it. */
void text_add_embedded(Text *text, Json *value);
