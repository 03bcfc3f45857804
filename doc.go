// Package riffle reads every record of a paged HTTP API. A walk gives the whole
// list, or an error that says why not.
//
// A list is an [Iterator]. Range over it, or collect it:
//
//	for agent, err := range client.ListAgents(deck.ListAgentsParams{}).All(ctx) {
//		if err != nil {
//			return err
//		}
//		fmt.Println(agent.Name)
//	}
//
//	runs, err := client.ListTaskRuns(deck.ListTaskRunsParams{}, riffle.MaxItems(500)).FetchAll(ctx)
//
// The packages qoder, deck, currents and citefoundry have a client for each of
// those APIs. For another, give [List] a [Client], a [Request] and a paginator from
// package generic. Package jsonl exports a list to a file, and package riffletest
// has fake servers.
//
// # Connecting
//
// [NewClient] takes the credentials ([WithBearerToken], [WithTokenSource],
// [WithBasicAuth], [WithHeader]) and the policy for requests ([WithRetry],
// [WithLimiter], [WithTimeout], [WithHTTPClient], [WithLogger]). Credentials go to
// no origin but the base URL's. [Do] sends a single request in the same way.
//
// # Reading a list
//
// [Iterator.All], [Iterator.FetchAll] and [Iterator.Pages] read it. [PageSize],
// [MaxItems], [After] and [Before] choose a part. [Nested] reads the lists below a
// list, and [Of] makes an Iterator from a slice.
//
// Items decode as [encoding/json] would decode them, and your own unmarshal methods
// run on the goroutine that ranges. [Iterator.Raw] has an item as the server sent
// it, and [OnBadItem] skips one that does not fit.
//
// # Going faster
//
// [ReadAhead] keeps several requests in flight. On a cursor list it needs [SortedBy],
// which the providers' lists set themselves.
//
// # Resuming and syncing
//
// After a break or an error, another range goes on with the first item not yet
// delivered. To go on in another process, store [Iterator.Checkpoint] and pass it to
// [Resume], or to [Since] for only what is new. With [TrackChanges], or a paginator
// that has a sync token, that includes what has changed. [RestartOnInvalidCursor] gets
// past a cursor that has expired, and [UniqueBy] says how to know an item again.
//
// # Errors and warnings
//
// An error names the method, the path and the page. Use [errors.Is] with the Err
// variables to tell its kind, and [errors.As] with [*APIError] for what the server
// said. Faults that may pass are retried first; see [Retry].
//
// Each walk is checked against the server's own totals, flags and links. Strong
// evidence that items are missing is [ErrIncomplete]. Weak evidence is a warning in
// [Iterator.Stats], which [Strict] makes an error. With [Check] or [WithCheck] you
// can examine responses yourself, and answer [EndOfList] or [Retryable].
//
// # Writing a paginator
//
// A [Paginator] completes a [PageRequest], and reads a [PageResult] from a
// [PageResponse]. A [Describer] adds [Traits]. [WithDefaultToken] and [Invalid]
// help to write a client like the providers'.
package riffle
