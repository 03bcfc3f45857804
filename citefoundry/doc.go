// Package citefoundry reads the lists of the CiteFoundry API.
//
//	client, err := citefoundry.NewClient("") // reads CITEFOUNDRY_TOKEN
//	...
//	for run, err := range client.ListRuns(projectID, citefoundry.ListRunsParams{}).All(ctx) {
//
// No field of any record is known, so the methods yield raw JSON. [List] decodes
// the same lists, or any other, into a type of your own.
//
// # Paging
//
// Lists go forward only, by a cursor that marks a position: records added during
// a walk cause no repeats, and those added at the head are not reached. The server
// may send fewer records than were asked for, which does not end a walk.
//
// No list has a total. For a count, ask the resource's aggregation or metrics
// endpoint rather than walk the list: pass [Client.Core] to [riffle.Do].
//
// The package follows CiteFoundry's documentation, and has not been checked against
// the live service.
package citefoundry
