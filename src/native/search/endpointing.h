#pragma once

namespace govor {

// Where a segment of a long input ends, in frames. From `shortest` on, a `pause` after some speech ends it.
// Past half of `longest`, ever shorter pauses will do, and at `longest` it ends regardless.
struct Endpointing {
  int pause, shortest, longest;

  // Whether a segment of so many frames ends, the last `quiet_frames` of them a pause.
  bool ends(int frames, int quiet_frames) const {
    const double patience = 2 * (1 - static_cast<double>(frames) / longest);
    if (patience < 1) return quiet_frames >= patience * pause;
    return quiet_frames >= pause && quiet_frames < frames;
  }
};

}  // namespace govor
