package checkpoint

import "github.com/riffle-go/riffle/internal/page"

// Sync is what Since adds to a walk. A sync uses either Wanted and Mark, or Feed and Token, or Changes.
type Sync struct {
	Lookback int64 // in microseconds

	Wanted bool // the walk is a sync of a sorted list, and so must know what is new
	// Mark is what the syncs before this walk delivered. Once the walk is done, Mark
	// takes in this walk too.
	Mark Mark

	Feed bool // the walk is a sync by token
	// Token is the server's token that the walk began from or, once it is done, for the next.
	Token string

	Changes Changes
}

// HasPast reports whether the walk goes on from what an earlier sync has delivered.
func (s *Sync) HasPast() bool { return len(s.Mark.Items) > 0 || s.Token != "" || s.Changes.Later }

// A Mark says which records are old. The zero Mark calls none so.
type Mark struct {
	Set   bool    // false if there is no Rank, so that only Items are old
	Rank  int64   // the records with an earlier time than this rank's are old
	Items []Timed // and so are these
}

// Changes is what TrackChanges adds to a walk. Its times are in microseconds, on the
// clock of the records, and one that is not set is page.NoRank.
type Changes struct {
	Key    int64  // the fingerprint of the records' time, or 0 for none; then no other field counts
	Form   string // of the records' times
	Rounds bool   // the filter lets some earlier records through, and has been seen to work
	Later  bool   // a sync has finished before this one

	// Last is what the syncs before this walk delivered. Once the walk is done, Last takes
	// in this walk too, and the fields below no longer count.
	Last ChangeMark
	Next ChangeMark // what this walk has added up so far

	Began int64 // the server's time when the walk began
	Doubt bool  // a row may have slipped past the walk, so the mark must stay
	Query ChangeQuery
}

// NewChanges returns the Changes of a first sync that has not begun.
func NewChanges(key int64) Changes {
	const none = page.NoRank
	unset := ChangeMark{Time: none, Safe: none, Floor: none}
	return Changes{Key: key, Last: unset, Next: unset, Began: none, Query: ChangeQuery{Covered: none, Lowest: none, Highest: none}}
}

// A ChangeMark says which versions of records have been delivered.
type ChangeMark struct {
	Time int64 // of the latest change that is not after the beginning of the walk
	Safe int64 // nothing written since the walk began has an earlier time
	// Versions are the delivered ones from Floor on, in the order of their times.
	// All before Floor count as delivered.
	Floor    int64
	Versions []Version
}

// A Version is one state of a record.
type Version struct {
	Record uint64 // the record's label or, if it has none, Sum
	Sum    uint64 // of its bytes
	Time   int64
}

// A ChangeQuery is one reading of the list within a sync.
type ChangeQuery struct {
	Reach   int   // how far back its filter goes; see filter.go in package memory
	Covered int64 // an earlier query of this sync has had every record from this time on

	Lowest, Highest int64 // of the times that it has had
	Unordered       bool  // a time has followed a later one
}
