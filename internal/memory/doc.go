// Package memory remembers, in bounded space, which items have been delivered. Package track
// decides when to ask it. Nothing here is safe for concurrent use.
//
// Two types know what the present walk has delivered:
//
//   - A [Trail] has the identities of the latest items, in the list's order.
//   - [Times] knows all the items of a sorted list, most of them only by their times.
//
// Two know what earlier syncs have delivered. Each keeps a mark: a time before which records
// are old, and the identities of the delivered records from that time on.
//
//   - [Sync] is for a sorted list, whose times never change.
//   - [Changes] is for the times of the last change, on a list in any order.
//
// A checkpoint stores the struct of package checkpoint that Times, Sync and Changes each
// embed. Their other fields are rebuilt from that struct, or learnt again, after a resume.
package memory

// MaxTies is the most items that are remembered with their times. Only a list on which that
// many share a time comes near it.
const MaxTies = 10_000
