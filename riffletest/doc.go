// Package riffletest provides fake paged APIs for tests.
//
// Code that reads a list tends to be tested against one page and to fail on
// the second. A [Server] speaks one provider's [Dialect] on the loopback
// interface and pages whatever records you give it, so that a test can cross
// page boundaries without a network or an account:
//
//	srv := riffletest.NewServer(riffletest.Deck)
//	defer srv.Close()
//	err := srv.Append("/agents", agents)
//	...
//	client, err := deck.NewClient(riffletest.Token, riffle.WithBaseURL(srv.URL))
//
// The fakes are strict. They refuse a wrong token, path, method or limit, and
// a cursor that was altered or belongs to another list, each in the provider's
// own error format. They follow the providers' documentation and share no code
// with riffle's paginators; where the documentation is silent they take the
// less forgiving reading.
//
// A list may change while it is read. Cursors mark positions rather than count
// records, so a walk sees no gaps or repeats, and a cursor outlives the record
// it points at. Page numbers shift, as they do in real life. [Server.Inject],
// [Server.SetQuota], [Server.SetMaxPageSize] and [Server.ExpireCursors] supply
// the other troubles of a long walk, and with [Server.Client] the waits that
// they cause take no real time.
//
// Nothing is random. Two servers of one dialect that were filled by the same
// calls accept each other's cursors, even in different processes, so a test
// can resume from a checkpoint saved by an earlier run.
//
// # Filters
//
// The fakes do not sort: a list is served in the order in which you built it.
// They ignore filters, so to test a filter, look for it in [Server.Requests].
// There are two exceptions. [Server.FilterByTime] turns on the providers' time
// filters, which a walk needs in order to seek. And q in the page_info dialects
// keeps the records whose JSON contains its text.
//
// # Record IDs
//
// [Server.Remove] and Qoder's ID cursors know a record by its "id" member, a
// string or a number. Where that is absent or empty, the first of the
// provider's own members that has a value stands in:
//
//	Currents  hookId, actionId, runId, projectId, signature, testId, instanceId
//	Deck      event_id
//	Qoder     file_id
//
// Qoder's agent versions, at /agents/{id}/versions, go by "version". A record
// with no ID is given one, which shows only in Qoder's first_id and last_id.
// IDs need not be unique; an ID cursor names the first record that has the ID.
package riffletest
