package scale

import (
	"regexp"
	"strconv"

	"warpscale/internal/engine/point"
)

// inUsersTerms rewrites a hint for the user of a study file. The engine names flags, for it
// cannot know where a point came from. A flag that was given stays, since it overrides the file.
func (o *options) inUsersTerms(hint string) string {
	if o.study == "" {
		return hint
	}
	withKey := regexp.MustCompile(` -(end|rounds|procs|quick|sequential)(?: (\d+))?([ ,;]|$)`)
	return withKey.ReplaceAllStringFunc(hint, func(found string) string {
		parts := withKey.FindStringSubmatch(found)
		key, value, after := parts[1], parts[2], parts[3]
		if o.given[key] {
			return found
		}
		if value != "" {
			key += " = " + value
		}
		return " " + strconv.Quote(key) + " in the study" + after
	})
}

// reworded returns a record whose reason is in the user's terms. The store keeps the engine's.
func (o *options) reworded(r point.Record) point.Record {
	if r.Reason != "" {
		r.Reason = o.inUsersTerms(r.Reason)
	}
	return r
}

// A rewordedError is an error with its text in the user's terms.
type rewordedError struct {
	error
	options *options
}

func (e rewordedError) Error() string { return e.options.inUsersTerms(e.error.Error()) }
func (e rewordedError) Unwrap() error { return e.error }
