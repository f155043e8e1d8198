/** A piece of src/runtime as JavaScript, with the top-level names and the members that it mentions. */
export interface HelperText {
  text: string;
  names: string[];
  members: string[];
}

export interface Helper extends HelperText {
  name: string;
  isHoisted: boolean;
  /** A class's members. One with no name is always kept. */
  parts?: (HelperText & { name?: string })[];
}
