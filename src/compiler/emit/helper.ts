/** A piece of src/runtime as JavaScript, with the top-level names and the members that it mentions. */
export interface Part {
  /** It is kept only if this name is mentioned. Without one, it is kept with the part around it. */
  when?: string;
  text: (string | Part)[];
  names: string[];
  members: string[];
}

/** A top-level declaration. */
export interface Helper extends Part {
  when: string;
  isHoisted: boolean;
}
