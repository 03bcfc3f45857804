// Package track knows where a walk is, and which items of a page it has delivered before. It
// does no I/O: the walk asks a [Tracker] which page to fetch, and shows it the answer.
//
// # Words
//
//   - A position names a page. A numbered page is named by an offset or a page number, so a
//     write to the list shifts other rows on to it.
//   - A query is one reading of the list from a first page: the user's own query, or one with a
//     time filter that the walk has added. The index of a row counts from 0 in its query.
//   - A rank is an item's time, signed so that it rises along the walk.
//   - An identity is a hash by which an item is recognized; see [page.Item].
//   - A sync is a walk under Since. Its mark says which records earlier syncs have delivered.
//
// # Rule 1: one memory says what has been delivered
//
// The trail has the identities of the latest items, in the list's order. A sorted list also has
// a settled rank, below which every item counts as delivered. That is the lowest rank among the
// last item and the margin of 20 before it, and it never goes back. From the settled rank on,
// identity decides, so a record may be up to 20 items out of order. Package memory keeps both.
//
// A walk that has only followed the server's cursors skips nothing, since a list may contain
// one item twice. When it comes to items again, each identity skips one.
//
// # Rule 2: after a jump, nothing is delivered until the walk has landed
//
// A jump is any move but following the server's cursor. On numbered pages, so is the next
// step once the total has changed, or after a resume. The walk has landed on a page that shows
// no gap between itself and what was delivered, in one of these ways:
//
//   - The page contains a remembered item, or begins below the settled rank.
//   - It is the head of the list, and the memory knows every delivered item.
//   - It is the first page of a time filter, and has an item at or below the settled rank. A
//     remembered item is not enough on that page, as the filter may hide the item's neighbour.
//
// From any other page the walk steps back, further each time, and at last to its start. If the
// memory has forgotten some delivered items, a page of unknown items may be an old one. So the
// walk then also searches forward from each step, and warns if it finds no remembered item.
//
// # Files
//
//	tracker.go    the state, and the phases
//	visit.go      a page's way through: Open, Take, Leave; read this first
//	save.go       New and Save, and how to tell what a checkpoint must store
//	recover.go    a request has failed
//	land.go       rule 2
//	bytime.go     stepping back by a time filter, and joining a lane
//	byindex.go    stepping back to earlier pages, which steps.go remembers
//	rows.go       the walk's index, and the total that shows rows shifting
//	kept.go       landing between two pages that cannot overlap
//	overlap.go    making offsets overlap, to land without a step back
//	sorted.go     what to skip on a sorted list, and items out of order
//	window.go     a server that serves only so many items for one query
//	since.go      a sync of a sorted list, and the end of every walk
//	changes.go    a sync by the time of the last change; everystep.go has its numbered pages
//	feed.go       a sync by token
package track
