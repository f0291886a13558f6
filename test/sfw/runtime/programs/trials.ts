/** Prints a line for each trial: its name, and its result or the kind of its error. */
export async function report(trials) {
  for (const [name, trial] of Object.entries(trials)) {
    try {
      console.log(`${name}:`, await trial());
    } catch (error) {
      console.log(`${name} throws ${error.name}`);
    }
  }
}

export const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
